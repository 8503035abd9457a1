using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Core.Aggregates;

/// <summary>
/// Which events each question may see. Key k has the questions from its start to the next key's.
/// </summary>
/// <param name="HiddenAtFirst">For each event, whether its key's first question does not see it.</param>
/// <param name="Switches">In order: just before the question, the event appears or disappears.</param>
internal sealed record Visibility(int[] QuestionStarts, bool[] HiddenAtFirst, List<(int Question, int Row)> Switches);

/// <summary>
/// The partials of one key's events, of their pairs, and so on up. Hiding an event, showing it, and aggregating a range
/// each take a logarithmic number of merges. Events keep their order, so it serves every aggregate.
/// </summary>
internal sealed class PartialTree<TPartial>(Column values, bool[] hidden)
    where TPartial : struct, IPartial<TPartial>
{
    private const int GreatestDepth = 32;

    // Node n joins the nodes 2n and 2n + 1, and the key's events are the nodes from _count on.
    private TPartial[] _nodes = [];
    private int _first;
    private int _count;

    /// <param name="events">Those of the key that some question reaches.</param>
    public void StartKey(RowRange events)
    {
        _first = events.Start;
        _count = events.End - events.Start;
        if (_nodes.Length < 2 * _count)
            _nodes = new TPartial[Math.Max(2 * _count, 2 * _nodes.Length)];
        for (var row = events.Start; row < events.End; row++)
            SetLeaf(row);
        for (var node = _count - 1; node > 0; node--)
            Join(node);
    }

    public void Switch(int row)
    {
        hidden[row] = !hidden[row];
        if (row < _first || row >= _first + _count)
            return;
        SetLeaf(row);
        for (var node = (row - _first + _count) / 2; node > 0; node /= 2)
            Join(node);
    }

    public TPartial Over(RowRange range)
    {
        var result = default(TPartial);
        Span<int> later = stackalloc int[GreatestDepth];
        var laterCount = 0;
        var left = range.Start - _first + _count;
        var right = range.End - _first + _count;
        while (left < right)
        {
            if (left % 2 == 1)
                result.Merge(_nodes[left]);
            if (right % 2 == 1)
            {
                later[laterCount] = right - 1;
                laterCount++;
            }
            left = (left + 1) / 2;
            right /= 2;
        }
        for (var i = laterCount - 1; i >= 0; i--)
            result.Merge(_nodes[later[i]]);
        return result;
    }

    private void SetLeaf(int row)
    {
        ref var leaf = ref _nodes[row - _first + _count];
        leaf = default;
        if (!hidden[row] && !values.IsNull(row))
            leaf.Add(values, row);
    }

    private void Join(int node)
    {
        _nodes[node] = default;
        _nodes[node].Merge(_nodes[2 * node]);
        _nodes[node].Merge(_nodes[(2 * node) + 1]);
    }
}
