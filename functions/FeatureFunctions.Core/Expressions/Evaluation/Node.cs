using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Core.Expressions.Evaluation;

/// <summary>One typed step of an expression. It holds no state.</summary>
internal abstract class Node(DataType type)
{
    public DataType Type => type;

    /// <summary>Whether its result is held by someone else too, such as the batch.</summary>
    public virtual bool IsBorrowed => false;

    public abstract Column Evaluate(Pass pass);

    /// <summary>
    /// A result that the caller may overwrite with its own. New arrays cost more than the arithmetic does.
    /// </summary>
    public Column EvaluateWritable(Pass pass)
    {
        var column = Evaluate(pass);
        return IsBorrowed ? new(column.Type, [.. column.Bits], (bool[]?)column.Nulls?.Clone(), column.Pool) : column;
    }
}

/// <summary>
/// One evaluation over one batch. Every branch is computed for every row, which keeps the loops simple;
/// whoever chooses between branches then forgives the failures of the rows that went another way.
/// </summary>
internal sealed class Pass(Batch rows)
{
    private Dictionary<Node, Column>? _shared;

    public Batch Rows => rows;

    public int Length => rows.RowCount;

    public List<(int Row, string Reason)> Failures { get; } = [];

    /// <summary>Evaluates a node the first time, and gives the same column after that.</summary>
    public Column Once(Node node)
    {
        _shared ??= [];
        return _shared.GetOrAdd(node, first => first.Evaluate(this));
    }

    /// <summary>Evaluates a node whose failures count only in the rows that <paramref name="takes"/> it.</summary>
    public Column Branch(Node node, Func<int, bool> takes)
    {
        var kept = Failures.Count;
        var column = node.Evaluate(this);
        for (var i = kept; i < Failures.Count; i++)
        {
            if (!takes(Failures[i].Row))
                continue;
            Failures[kept] = Failures[i];
            kept++;
        }
        Failures.RemoveRange(kept, Failures.Count - kept);
        return column;
    }
}

internal sealed class Constant(DataType type, Value value) : Node(type)
{
    public Value Value => value;

    public override Column Evaluate(Pass pass) => Column.Repeat(Type, value, pass.Length);
}

internal sealed class ColumnRead(string name, DataType type) : Node(type)
{
    public override bool IsBorrowed => true;

    public override Column Evaluate(Pass pass)
    {
        var column = pass.Rows[name];
        return column.Type == Type
            ? column
            : throw new InvalidOperationException(
                $"Column '{name}' is a {column.Type.Name()}, not the {Type.Name()} that the expression was checked for."
            );
    }
}

/// <summary>A value that its parent uses more than once. Its failures are noted at the first use.</summary>
internal sealed class SharedValue(Node inner) : Node(inner.Type)
{
    public override bool IsBorrowed => true;

    public static Node Of(Node node) => node is Constant or ColumnRead or SharedValue ? node : new SharedValue(node);

    public override Column Evaluate(Pass pass) => pass.Once(inner);
}

/// <summary>The same bits under another type.</summary>
internal sealed class Retyped(Node inner, DataType type) : Node(type)
{
    public override bool IsBorrowed => inner.IsBorrowed;

    public override Column Evaluate(Pass pass)
    {
        var column = inner.Evaluate(pass);
        return new(Type, column.Bits, column.Nulls);
    }
}
