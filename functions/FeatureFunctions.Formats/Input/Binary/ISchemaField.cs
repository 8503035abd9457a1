using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Formats.Input.Binary;

/// <summary>A field in the schema of a Parquet or Avro file.</summary>
internal interface ISchemaField<TSelf>
    where TSelf : ISchemaField<TSelf>
{
    string Name { get; }

    FieldKind Kind { get; }

    /// <summary>Null unless it holds values, or lists of numbers or texts.</summary>
    DataType? Type { get; }

    /// <summary>The fields of its records.</summary>
    IReadOnlyList<TSelf> Children { get; }
}

internal enum FieldKind
{
    Values,
    Records,
    Lists,
    Maps,
    Intervals,
}
