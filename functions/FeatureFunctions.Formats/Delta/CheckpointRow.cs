using System.Text.Json.Serialization;

namespace FeatureFunctions.Formats.Delta;

/// <summary>One action of a checkpoint, in the columns that the Delta protocol gives it. The others are null.</summary>
internal sealed class CheckpointRow
{
    [JsonPropertyName("add")]
    public AddAction? Add { get; set; }

    [JsonPropertyName("remove")]
    public RemoveAction? Remove { get; set; }

    [JsonPropertyName("metaData")]
    public MetadataAction? MetaData { get; set; }

    [JsonPropertyName("protocol")]
    public ProtocolAction? Protocol { get; set; }

    internal sealed class AddAction
    {
        [JsonPropertyName("path")]
        public string? Path { get; set; }

        [JsonPropertyName("partitionValues")]
        public Dictionary<string, string>? PartitionValues { get; set; }

        [JsonPropertyName("size")]
        public long? Size { get; set; }

        [JsonPropertyName("modificationTime")]
        public long? ModificationTime { get; set; }

        [JsonPropertyName("dataChange")]
        public bool? DataChange { get; set; }

        [JsonPropertyName("stats")]
        public string? Stats { get; set; }

        [JsonPropertyName("tags")]
        public Dictionary<string, string>? Tags { get; set; }
    }

    internal sealed class RemoveAction
    {
        [JsonPropertyName("path")]
        public string? Path { get; set; }

        [JsonPropertyName("deletionTimestamp")]
        public long? DeletionTimestamp { get; set; }

        [JsonPropertyName("dataChange")]
        public bool? DataChange { get; set; }
    }

    internal sealed class MetadataAction
    {
        [JsonPropertyName("id")]
        public string? Id { get; set; }

        [JsonPropertyName("name")]
        public string? Name { get; set; }

        [JsonPropertyName("description")]
        public string? Description { get; set; }

        [JsonPropertyName("format")]
        public FileFormat? Format { get; set; }

        [JsonPropertyName("schemaString")]
        public string? SchemaString { get; set; }

        [JsonPropertyName("partitionColumns")]
        public List<string>? PartitionColumns { get; set; }

        [JsonPropertyName("configuration")]
        public Dictionary<string, string>? Configuration { get; set; }

        [JsonPropertyName("createdTime")]
        public long? CreatedTime { get; set; }
    }

    internal sealed class FileFormat
    {
        [JsonPropertyName("provider")]
        public string? Provider { get; set; }

        [JsonPropertyName("options")]
        public Dictionary<string, string>? Options { get; set; }
    }

    internal sealed class ProtocolAction
    {
        [JsonPropertyName("minReaderVersion")]
        public int? MinReaderVersion { get; set; }

        [JsonPropertyName("minWriterVersion")]
        public int? MinWriterVersion { get; set; }
    }
}
