using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Formats.Input.Binary;

/// <summary>A field of an Avro record. A union counts as what its branches hold, but for null.</summary>
internal sealed class AvroField(string name, AvroType schema) : ISchemaField<AvroField>
{
    public string Name => name;

    public AvroType Schema => schema;

    public FieldKind Kind => Branches.Select(branch => branch.Kind).DefaultIfEmpty(FieldKind.Values).Min();

    public DataType? Type =>
        Branches.Select(branch => branch.ValueType).Distinct().ToArray() is [var only] ? only : DataType.String;

    /// <summary>Where a union has several records with a field of one name, the first speaks for them.</summary>
    public IReadOnlyList<AvroField> Children =>
        [.. Branches.SelectMany(branch => branch.Fields).DistinctBy(child => child.Name)];

    private IEnumerable<AvroType> Branches =>
        schema.Tag == AvroTag.Union ? schema.Parts.Where(branch => branch.Tag != AvroTag.Null) : [schema];
}
