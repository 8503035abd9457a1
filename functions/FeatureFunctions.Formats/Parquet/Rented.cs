using System.Buffers;
using System.Runtime.CompilerServices;

namespace FeatureFunctions.Formats.Parquet;

/// <summary>Scratch space from the shared pool. It starts with whatever its last user left.</summary>
internal readonly struct Rented<T>(int length) : IDisposable
{
    // The pool keeps an array of each size for each thread, which for pages of long texts would be most of the heap.
    private static readonly int LongestPooled = (4 << 20) / Unsafe.SizeOf<T>();

    private readonly T[] _array =
        length > LongestPooled ? GC.AllocateUninitializedArray<T>(length) : ArrayPool<T>.Shared.Rent(length);

    public Span<T> Span => _array.AsSpan(0, length);

    public Memory<T> Memory => _array.AsMemory(0, length);

    public void Dispose()
    {
        if (length <= LongestPooled)
            ArrayPool<T>.Shared.Return(_array);
    }
}
