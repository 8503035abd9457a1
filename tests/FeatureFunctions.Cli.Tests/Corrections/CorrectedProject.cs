using FeatureFunctions.Cli.Tests.Fixtures;

namespace FeatureFunctions.Cli.Tests.Corrections;

/// <summary>One running project, with a source and a view of the same name for each test.</summary>
public sealed class CorrectedProject : IAsyncLifetime
{
    private const string Yaml = """
        project: corrected
        entities: { thing: { keys: [k] } }
        sources:
          moved_on: &plain { columns: &columns { id: long, k: string, at: timestamp, v: long }, event_id: [id], event_time: at }
          moved_back: *plain
          replacing: *plain
          tied: *plain
          copied: *plain
          overruled: *plain
          versioned: { columns: *columns, event_id: [id], event_time: at, version: at }
          appending: { columns: *columns, event_id: [id], event_time: at, uploads: append }
        views:
          moved_on: { entity: thing, source: moved_on, window: &window { kind: trailing, size: 90d }, features: &sum { v: { agg: sum, of: v } } }
          moved_back: { entity: thing, source: moved_back, features: { v: v } }
          replacing: { entity: thing, source: replacing, window: *window, features: *sum }
          tied: { entity: thing, source: tied, features: { v: v } }
          copied: { entity: thing, source: copied, window: *window, features: *sum }
          overruled: { entity: thing, source: overruled, window: *window, features: *sum }
          versioned: { entity: thing, source: versioned, features: { v: v } }
          appending: { entity: thing, source: appending, window: *window, features: *sum }
        """;

    private RunningDev dev;

    internal ProjectFolder Folder { get; } = new();

    internal FeatureReader Reader => new(dev);

    public async ValueTask InitializeAsync()
    {
        Folder.Write("features.yaml", Yaml);
        dev = await Folder.StartDevAsync();
    }

    public async ValueTask DisposeAsync()
    {
        await dev.DisposeAsync();
        Folder.Dispose();
    }

    /// <summary>Returns what <c>upload --json</c> counts.</summary>
    internal async Task<(int Withdrawn, int Repeats, int Replaced)> UploadAsync(
        string source,
        string name,
        params string[] rows
    )
    {
        Write(name, rows);
        var result = (await Folder.SucceedAsync("upload", source, name, "--json")).Json[0];
        return (Count("withdrawn"), Count("repeats"), Count("replaced"));

        int Count(string property) => result.GetProperty(property).GetInt32();
    }

    internal void Write(string name, params string[] rows) =>
        Folder.Write(name, "id,k,at,v\n" + string.Concat(rows.Select(row => row + "\n")));
}
