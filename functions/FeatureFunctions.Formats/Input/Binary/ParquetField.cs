using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Parquet;
using Parquet.Meta;

namespace FeatureFunctions.Formats.Input.Binary;

/// <summary>A field in the schema of a user's Parquet file. Only the leaves of that tree are stored.</summary>
internal sealed class ParquetField : ISchemaField<ParquetField>
{
    private readonly List<ParquetField> _children = [];
    private readonly int _definition;
    private readonly int _repetition;
    private readonly bool _isRepeated;
    private int _childrenToCome;

    private ParquetField(SchemaElement element, ParquetField? parent, int chunk)
    {
        Name = element.Name;
        Kind = KindOf(element);
        _childrenToCome = element.NumChildren ?? 0;
        if (parent is null)
            return;

        var repetition = element.RepetitionType ?? FieldRepetitionType.REQUIRED;
        _definition = parent._definition + (repetition == FieldRepetitionType.REQUIRED ? 0 : 1);
        _isRepeated = repetition == FieldRepetitionType.REPEATED;
        _repetition = parent._repetition + (_isRepeated ? 1 : 0);
        ParentDefinition = parent._definition;
        if (!IsLeaf(element))
            return;
        var shape = new LeafShape(element.Type!.Value, element.TypeLength ?? 0, _definition, _repetition);
        Column = new(element, shape, chunk, parent._definition);
    }

    public string Name { get; }

    public FieldKind Kind { get; }

    public DataType? Type => Kind == FieldKind.Values ? Column!.Type : Items?.Column.Type.ListOf();

    public IReadOnlyList<ParquetField> Children => Kind == FieldKind.Records ? _children : [];

    /// <summary>Null unless it is a leaf.</summary>
    public ParquetColumn? Column { get; }

    /// <summary>For a list of single values: their column, and the definition level from which an entry is an item.</summary>
    public (ParquetColumn Column, int Definition)? Items
    {
        get
        {
            // A list is a repeated leaf, or a group around one, or a group around a repeated group of one leaf.
            var repeated = !_isRepeated && _children is [var only] ? only : this;
            if (Kind != FieldKind.Lists || repeated is not { _isRepeated: true, _repetition: 1 })
                return null;
            var item = repeated != this && repeated._children is [var inner] ? inner : repeated;
            return item is { Column: { } column, _repetition: 1 } ? (column, repeated._definition) : null;
        }
    }

    /// <summary>The definition level from which the record that holds it is there.</summary>
    public int ParentDefinition { get; }

    /// <summary>The fields at the top of a schema, which lists its tree depth first under one root.</summary>
    public static IReadOnlyList<ParquetField> TopOf(List<SchemaElement> schema)
    {
        var root = new ParquetField(schema[0], parent: null, chunk: 0);
        var open = new Stack<ParquetField>([root]);
        var leaves = 0;
        foreach (var element in schema.Skip(1))
        {
            // Some writers miscount the root's children, so it stays open for whatever is left.
            while (open.Count > 1 && open.Peek()._childrenToCome <= 0)
                open.Pop();
            var parent = open.Peek();
            var field = new ParquetField(element, parent, leaves);
            parent._children.Add(field);
            parent._childrenToCome--;
            if (IsLeaf(element))
                leaves++;
            else
                open.Push(field);
        }
        return root._children;
    }

    private static bool IsLeaf(SchemaElement element) => element is { Type: not null, NumChildren: null or 0 };

    private static FieldKind KindOf(SchemaElement element) =>
        element switch
        {
            { RepetitionType: FieldRepetitionType.REPEATED } => FieldKind.Lists,
            { ConvertedType: ConvertedType.INTERVAL } => FieldKind.Intervals,
            _ when IsLeaf(element) => FieldKind.Values,
            { ConvertedType: ConvertedType.LIST } or { LogicalType.LIST: not null } => FieldKind.Lists,
            { ConvertedType: ConvertedType.MAP or ConvertedType.MAP_KEY_VALUE } => FieldKind.Maps,
            { LogicalType.MAP: not null } => FieldKind.Maps,
            _ => FieldKind.Records,
        };
}
