using System.Buffers.Binary;
using Google.Protobuf;

namespace FeatureFunctions.Benchmarks.Hosting;

/// <summary>
/// The Functions host's side of a worker's start: initialize, list the functions, load each. The worker keeps its
/// message types to itself, so the few fields of FunctionRpc.proto that this needs are read and written by number.
/// </summary>
internal sealed class WorkerHandshake(Stream fromWorker, Stream toWorker)
{
    private const int StartStream = 20,
        InitRequest = 17,
        InitResponse = 16,
        MetadataRequest = 29,
        MetadataResponse = 30,
        LoadRequest = 8,
        LoadResponse = 9;
    private const int HostVersion = 1,
        AppDirectory = 1,
        Functions = 1,
        FunctionId = 13,
        LoadId = 1,
        LoadMetadata = 2,
        LoadResult = 2,
        Status = 4;
    private const int InvocationRequest = 4,
        InvocationResponse = 5;
    private const int Capabilities = 2,
        FunctionName = 4,
        InvocationId = 1,
        InvokedFunction = 2,
        InputData = 3,
        TriggerMetadata = 4,
        TraceContext = 5,
        Http = 5;
    private const int FrameHeader = 5;

    private Dictionary<string, ByteString> _functionIds;

    /// <summary>Where the worker takes the requests that the host passes on.</summary>
    public Uri HttpAddress { get; private set; }

    /// <summary>Returns how many functions the worker has loaded.</summary>
    public async Task<int> RunAsync(string folder)
    {
        await ReceiveAsync(StartStream);
        await SendAsync(InitRequest, Message((HostVersion, ByteString.CopyFromUtf8("4.0.0"))));
        var capabilities = Fields(await ReceiveAsync(InitResponse))[Capabilities].Select(Fields);
        HttpAddress = new(
            capabilities.Single(entry => entry[1].Single().ToStringUtf8() == "HttpUri")[2].Single().ToStringUtf8()
        );
        await SendAsync(MetadataRequest, Message((AppDirectory, ByteString.CopyFromUtf8(folder))));
        var functions = Fields(await ReceiveAsync(MetadataResponse))[Functions].ToList();
        foreach (var function in functions)
            await SendAsync(
                LoadRequest,
                Message((LoadId, Fields(function)[FunctionId].Single()), (LoadMetadata, function))
            );
        foreach (var _ in functions)
        {
            // A failure is status 0, which is not written.
            var result = Fields(await ReceiveAsync(LoadResponse))[LoadResult].Single();
            if (!Fields(result).Contains(Status))
                throw new InvalidOperationException($"A function did not load: {result.ToStringUtf8()}");
        }
        _functionIds = functions
            .Select(Fields)
            .ToDictionary(
                function => function[FunctionName].Single().ToStringUtf8(),
                function => function[FunctionId].Single()
            );
        return functions.Count;
    }

    /// <summary>Invokes an HTTP function whose route has one value, and waits for its end.</summary>
    public async Task InvokeAsync(string function, string id, (string Name, string Text) routeValue)
    {
        var request = Message((1, Text("request")), (2, Message((Http, ByteString.Empty))));
        var value = Message((1, Text(routeValue.Name)), (2, Message((1, Text(routeValue.Text)))));
        await SendAsync(
            InvocationRequest,
            Message(
                (InvocationId, Text(id)),
                (InvokedFunction, _functionIds[function]),
                (InputData, request),
                (TriggerMetadata, value),
                (TraceContext, ByteString.Empty)
            )
        );
        await ReceiveAsync(InvocationResponse);
    }

    private static ByteString Text(string text) => ByteString.CopyFromUtf8(text);

    private async Task<ByteString> ReceiveAsync(int kind)
    {
        while (true)
        {
            var header = new byte[FrameHeader];
            await fromWorker.ReadExactlyAsync(header);
            var body = new byte[BinaryPrimitives.ReadInt32BigEndian(header.AsSpan(1))];
            await fromWorker.ReadExactlyAsync(body);
            if (Fields(ByteString.CopyFrom(body))[kind].SingleOrDefault() is { } content)
                return content;
        }
    }

    private async Task SendAsync(int kind, ByteString content)
    {
        byte[] frame = [.. new byte[FrameHeader], .. Message((kind, content))];
        BinaryPrimitives.WriteInt32BigEndian(frame.AsSpan(1), frame.Length - FrameHeader);
        await toWorker.WriteAsync(frame);
    }

    private static ByteString Message(params (int Number, ByteString Content)[] fields)
    {
        using var bytes = new MemoryStream();
        using (var output = new CodedOutputStream(bytes, leaveOpen: true))
        {
            foreach (var (number, content) in fields)
            {
                output.WriteTag(number, WireFormat.WireType.LengthDelimited);
                output.WriteBytes(content);
            }
        }
        return ByteString.CopyFrom(bytes.ToArray());
    }

    /// <summary>A number shows only as being there.</summary>
    private static ILookup<int, ByteString> Fields(ByteString message)
    {
        var input = message.CreateCodedInput();
        var fields = new List<(int Number, ByteString Content)>();
        while (input.ReadTag() is var tag and not 0)
        {
            var hasContent = WireFormat.GetTagWireType(tag) == WireFormat.WireType.LengthDelimited;
            fields.Add((WireFormat.GetTagFieldNumber(tag), hasContent ? input.ReadBytes() : ByteString.Empty));
            if (!hasContent)
                input.SkipLastField();
        }
        return fields.ToLookup(field => field.Number, field => field.Content);
    }
}
