using System.Buffers;

namespace FeatureFunctions.Formats.Parquet;

/// <summary>Scratch space from the shared pool. It starts with whatever its last user left.</summary>
internal readonly struct Rented<T>(int length) : IDisposable
{
    // The pool keeps an array of each size for each thread, which for pages of long texts would be most of the heap.
    private const int LongestPooled = 8 << 20;

    private readonly T[] _array =
        length > LongestPooled ? GC.AllocateUninitializedArray<T>(length) : ArrayPool<T>.Shared.Rent(length);

    public Span<T> Span => _array.AsSpan(0, length);

    public void Dispose()
    {
        if (length <= LongestPooled)
            ArrayPool<T>.Shared.Return(_array);
    }
}
