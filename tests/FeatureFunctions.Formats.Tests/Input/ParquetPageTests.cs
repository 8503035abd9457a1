using System.Buffers.Binary;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Parquet;
using K4os.Compression.LZ4;
using Parquet;
using Parquet.Meta;
using static FeatureFunctions.Formats.Tests.Input.Loaded;
using Physical = Parquet.Meta.Type;

namespace FeatureFunctions.Formats.Tests.Input;

/// <summary>The encodings, levels and codecs that neither DuckDB nor chdb writes.</summary>
public class ParquetPageTests
{
    private static readonly OnePageParquet Numbers = new(
        Physical.INT32,
        Encoding.PLAIN,
        Rows: 50,
        [.. Enumerable.Range(0, 50).SelectMany(i => BitConverter.GetBytes(i % 5))]
    );

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Byte_stream_split_is_read_for_every_type(bool version2)
    {
        await Check(Physical.INT32, "long", [int.MinValue, 258, int.MaxValue], BitConverter.GetBytes);
        await Check(Physical.INT64, "long", [long.MaxValue, -258, long.MinValue], BitConverter.GetBytes);
        await Check(Physical.FLOAT, "double", [1.5f, -0.25f, 1024.125f], BitConverter.GetBytes);
        await Check(Physical.DOUBLE, "double", [0.1, -7.3, 12345.678], BitConverter.GetBytes);
        await Check(
            Physical.FIXED_LEN_BYTE_ARRAY,
            "string",
            ["abcde", "fghij", "klmno"],
            System.Text.Encoding.ASCII.GetBytes
        );

        async Task Check<T>(Physical physical, string type, T[] values, Func<T, byte[]> plain)
        {
            var size = plain(values[0]).Length;
            var streams = Enumerable.Range(0, size).SelectMany(place => values.Select(value => plain(value)[place]));
            byte[] secondIsNull = [0b11, 0b1101];
            var page = new OnePageParquet(physical, Encoding.BYTE_STREAM_SPLIT, Rows: 4, [.. streams])
            {
                FixedLength = size,
                IsVersion2 = version2,
                Nulls = 1,
                Levels = version2 ? secondIsNull : [2, 0, 0, 0, .. secondIsNull],
            };
            Assert.Equal([$"{values[0]}", "", $"{values[1]}", $"{values[2]}"], await Read(page, type));
        }
    }

    [Theory]
    [InlineData(Physical.BYTE_ARRAY)]
    [InlineData(Physical.FIXED_LEN_BYTE_ARRAY)]
    public async Task Shared_prefixes_are_rebuilt_within_the_limit(Physical physical)
    {
        var start = new string('a', 59);
        byte[] prefixes = [.. TwoDeltas(0, 59)];
        byte[] suffixes = [.. TwoDeltas(60, 1), .. System.Text.Encoding.ASCII.GetBytes($"{start}xy")];
        var page = new OnePageParquet(physical, Encoding.DELTA_BYTE_ARRAY, Rows: 2, [.. prefixes, .. suffixes])
        {
            FixedLength = 60,
        };
        var tight = File(page.ToBytes()) with { Limits = new() { BlockBytes = 119 } };

        Assert.Equal([$"{start}x", $"{start}y"], await Read(page, "string"));
        Assert.Contains("limit of 119 bytes", await Refusal(tight, Plan("v:string")));

        // Blocks of 128 in 4 miniblocks. The only step is the least, so it takes no bits; unused widths may be
        // anything.
        static byte[] TwoDeltas(int first, int second) =>
            [0x80, 1, 4, 2, .. AvroBytes.Number(first), .. AvroBytes.Number(second - first), 0, 99, 99, 99];
    }

    [Fact]
    public async Task Levels_in_the_old_packing_are_read_from_the_high_bit()
    {
        var page = Numbers with { Rows = 5, Levels = [0b1011_0000], LevelEncoding = Encoding.BIT_PACKED };
        Assert.Equal(["0", "", "1", "2", ""], await Read(page, "long"));
    }

    [Fact]
    public async Task LZ4_is_read_in_Hadoops_frames_and_bare()
    {
        Func<byte[], byte[]>[] packings =
        [
            Block,
            bytes => Frame(bytes),
            bytes => [.. Frame(bytes[..70]), .. Frame(bytes[70..])],
            bytes => Frame(bytes[..70], bytes[70..]),
        ];
        foreach (var pack in packings)
        {
            var page = Numbers with { Codec = CompressionCodec.LZ4, Pack = pack };
            Assert.Equal(Enumerable.Range(0, 50).Select(i => $"{i % 5}"), await Read(page, "long"));
        }

        static byte[] Frame(params byte[][] parts) =>
            [
                .. Size(parts.Sum(part => part.Length)),
                .. parts.Select(Block).SelectMany(block => Size(block.Length).Concat(block)),
            ];

        static byte[] Size(int size) => BitConverter.GetBytes(BinaryPrimitives.ReverseEndianness(size));

        static byte[] Block(byte[] bytes)
        {
            var space = new byte[LZ4Codec.MaximumOutputSize(bytes.Length)];
            return space[..LZ4Codec.Encode(bytes, space)];
        }
    }

    [Fact]
    public async Task What_is_not_supported_is_named_and_not_called_damaged()
    {
        (byte[] Content, string Cause)[] cases =
        [
            ((Numbers with { Codec = CompressionCodec.LZO }).ToBytes(), "the Parquet codec LZO"),
            ((Numbers with { Codec = (CompressionCodec)21 }).ToBytes(), "the Parquet codec 21"),
            ((Numbers with { Encoding = (Encoding)22 }).ToBytes(), "the Parquet encoding 22"),
            ([.. "PARE"u8, 90, 0, 0, 0, .. "secret"u8, .. "PARE"u8], "Parquet's encryption"),
        ];
        foreach (var (content, cause) in cases)
            Assert.StartsWith(
                $"sample uses {cause}, which is not supported.",
                await Refusal(File(content), Plan("v:long"))
            );
    }

    [Fact]
    public async Task A_list_column_decodes_to_values_and_levels()
    {
        var path = Path.GetTempFileName();
        using var duck = new Duck();
        duck.Query($"copy (from (values ([7, null, 8]), (null), ([]), ([9]))) to '{path}' (format parquet)");
        var content = System.IO.File.ReadAllBytes(path);
        System.IO.File.Delete(path);
        await using var reader = await ParquetReader.CreateAsync(new MemoryStream(content));
        var meta = reader.Metadata.RowGroups[0].Columns[0].MetaData;
        var bytes = content[(int)ParquetPage.FirstOf(meta)..];
        var leaf = new LeafShape(Physical.INT32, FixedLength: 0, MaxDefinition: 3, MaxRepetition: 1);

        var decoder = new ChunkDecoder(leaf, meta.Codec, new(leaf)) { KeepsDefinitions = true };
        var chunk = decoder.Read(bytes, ParquetPage.Walk(bytes, meta.NumValues));

        Assert.Equal([7, 0, 8, 0, 0, 9], chunk.Bits);
        Assert.Equal([3, 2, 3, 0, 1, 3], chunk.Definitions);
        Assert.Equal([0, 1, 1, 0, 0, 0], chunk.Repetitions);
    }

    private static async Task<string[]> Read(OnePageParquet page, string type) =>
        (await From(File(page.ToBytes()), Plan($"v:{type}"))).Rows;
}
