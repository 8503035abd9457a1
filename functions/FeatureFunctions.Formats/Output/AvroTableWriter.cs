using System.Diagnostics.CodeAnalysis;
using System.Text.Json.Nodes;
using Avro;
using Avro.File;
using Avro.Generic;
using Avro.IO;
using FeatureFunctions.Core.Data;
using Field = FeatureFunctions.Core.Data.Field;

namespace FeatureFunctions.Formats.Output;

/// <summary>Writes an Avro container, deflated, in which every field may be null.</summary>
[SuppressMessage("Design", "CA1001", Justification = "A MemoryStream holds nothing to release.")]
internal sealed class AvroTableWriter : ITableWriter
{
    private readonly Stream _stream;
    private readonly IReadOnlyList<Field> _fields;
    private readonly RowEncoder _rows;
    private readonly IFileWriter<int> _container;

    // The library writes only synchronously, which a response body does not allow.
    private readonly MemoryStream _pending = new();

    public AvroTableWriter(Stream stream, IReadOnlyList<Field> fields)
    {
        _stream = stream;
        _fields = fields;
        _rows = new(SchemaOf(fields));
        _container = DataFileWriter<int>.OpenWriter(
            _rows,
            _pending,
            Codec.CreateCodec(Codec.Type.Deflate),
            leaveOpen: true
        );
    }

    public Task WriteAsync(Batch rows, CancellationToken cancellation)
    {
        _rows.Columns = [.. rows.InOrderOf(_fields)];
        for (var row = 0; row < rows.RowCount; row++)
            _container.Append(row);
        return DrainAsync(cancellation);
    }

    public async Task CompleteAsync(CancellationToken cancellation)
    {
        _container.Close();
        await DrainAsync(cancellation);
        await _stream.FlushAsync(cancellation);
    }

    private async Task DrainAsync(CancellationToken cancellation)
    {
        await _stream.WriteAsync(_pending.GetBuffer().AsMemory(0, (int)_pending.Length), cancellation);
        _pending.SetLength(0);
    }

    private static Schema SchemaOf(IReadOnlyList<Field> fields)
    {
        var taken = new HashSet<string>();
        var members = new JsonArray();
        foreach (var field in fields)
        {
            // Avro names hold only ASCII letters, digits and underscores.
            var name = string.Concat(field.Name.Select(c => char.IsAsciiLetterOrDigit(c) ? c : '_'));
            if (name is [] or [>= '0' and <= '9', ..])
                name = "_" + name;
            while ((name != field.Name && fields.Any(other => other.Name == name)) || !taken.Add(name))
                name += "_";
            members.Add(
                new JsonObject
                {
                    ["name"] = name,
                    ["type"] = new JsonArray("null", StoredType.InAvro(field.Type)),
                    ["default"] = null,
                }
            );
        }
        return Schema.Parse(
            new JsonObject
            {
                ["type"] = "record",
                ["name"] = "Row",
                ["fields"] = members,
            }.ToJsonString()
        );
    }

    /// <summary>Encodes a row by its number, straight from the columns.</summary>
    private sealed class RowEncoder(Schema schema) : DatumWriter<int>
    {
        public Schema Schema => schema;

        public Column[] Columns { get; set; } = [];

        public void Write(int datum, Encoder encoder)
        {
            foreach (var column in Columns)
            {
                var value = column[datum];
                encoder.WriteUnionIndex(value.IsNull ? 0 : 1);
                if (value.Type.IsList())
                    WriteList(value.Items(), encoder);
                else if (!value.IsNull)
                    WriteSingle(value, encoder);
            }
        }

        private static void WriteList(Value[] items, Encoder encoder)
        {
            encoder.WriteArrayStart();
            encoder.SetItemCount(items.Length);
            foreach (var item in items)
                WriteSingle(item, encoder);
            encoder.WriteArrayEnd();
        }

        private static void WriteSingle(Value value, Encoder encoder)
        {
            if (value.Text is { } text)
                encoder.WriteString(text);
            else if (value.Type == DataType.Double)
                encoder.WriteDouble(value.Number);
            else if (value.Type == DataType.Bool)
                encoder.WriteBoolean(value.Bits != 0);
            else
                encoder.WriteLong(value.Bits);
        }
    }
}
