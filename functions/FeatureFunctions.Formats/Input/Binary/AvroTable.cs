using System.Text.Json;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input.Rows;
using FeatureFunctions.Formats.Input.Values;

namespace FeatureFunctions.Formats.Input.Binary;

/// <summary>A user's Avro file, as its schema describes it.</summary>
internal sealed class AvroTable(InputFile file, List<AvroField> top) : RowTable(file.Name)
{
    public override IReadOnlyList<Field> Header { get; } = new FieldMatch<AvroField>(file.Name, top, []).Fields;

    public override IReadOnlyList<Field> Lists => new FieldMatch<AvroField>(Name, top, []).Lists;

    public static AvroTable Open(InputFile file, CancellationToken cancellation)
    {
        using var container = new AvroContainer(file, cancellation);
        var schema = ParseSchema(file, container.Schema);
        if (schema.Tag != AvroTag.Record)
            throw new UserErrorException($"{file.Name} holds Avro values that are not records.");
        file.Limits.CheckColumns(file.Name, schema.Fields.Count);
        return new(file, schema.Fields);
    }

    public override RowCursor Open(
        IReadOnlyList<ColumnDefinition> columns,
        bool original,
        CancellationToken cancellation
    ) => new AvroCursor(file, top, new(Name, top, columns), cancellation);

    private static AvroType ParseSchema(InputFile file, string schema)
    {
        try
        {
            return AvroSchema.Parse(schema, file.Limits.Nesting);
        }
        catch (UnsupportedException unsupported)
        {
            throw unsupported.In(file.Name);
        }
        catch (Exception error)
            when (error is JsonException or InvalidDataException or InvalidOperationException or FormatException)
        {
            throw AvroContainer.Damaged(file, $"Its schema is not valid: {Reasons.Quote(error.Message)}");
        }
    }
}
