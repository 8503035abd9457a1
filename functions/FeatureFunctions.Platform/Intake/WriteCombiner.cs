namespace FeatureFunctions.Platform.Intake;

/// <summary>
/// Writes one group at a time. What comes during a write goes out together in the next, so a lone caller never waits
/// for company, and many small callers cost storage no more calls than a few large ones.
/// </summary>
internal sealed class WriteCombiner<T>(Func<T, int> sizeOf, int largestGroup)
{
    private readonly Lock _gate = new();

    // _gathering is the one group whose write has not begun and that still takes items. _size is its size, and _last is
    // its write, which follows every earlier one. The gate guards all three.
    private Task _last = Task.CompletedTask;
    private List<T>? _gathering;
    private int _size;

    /// <summary>Ends when the groups that hold these items have been written. A group is written by its first caller's function.</summary>
    public Task WriteAsync(IEnumerable<T> items, Func<IReadOnlyList<T>, Task> write)
    {
        var writes = new HashSet<Task>();
        lock (_gate)
        {
            foreach (var item in items)
            {
                if (_gathering is null || _size + sizeOf(item) > largestGroup)
                {
                    _gathering = [];
                    _size = 0;
                    _last = WriteAfterAsync(_last, _gathering, write);
                }
                _gathering.Add(item);
                _size += sizeOf(item);
                writes.Add(_last);
            }
        }
        return Task.WhenAll(writes);
    }

    private async Task WriteAfterAsync(Task previous, List<T> group, Func<IReadOnlyList<T>, Task> write)
    {
        await previous.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ForceYielding);
        lock (_gate)
        {
            if (_gathering == group)
                _gathering = null;
        }
        await write(group);
    }
}
