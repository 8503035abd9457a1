using System.Text.Json.Nodes;
using FeatureFunctions.Formats.Storage;

namespace FeatureFunctions.Platform.Jobs.Steps;

/// <summary>
/// A plan in the work container, and how many pieces it has. Only this passes through the orchestration.
/// </summary>
internal sealed record PlanReference(string JobId, string Path, int Pieces);

internal sealed record Piece(PlanReference Plan, int Index);

internal static class StoredPlans
{
    public const string Root = "jobs/";

    public static string Folder(string jobId) => $"{Root}{jobId}/";

    public static async Task<PlanReference> SavePlanAsync<T>(
        this IFileStore work,
        string jobId,
        T plan,
        int pieces,
        CancellationToken cancellation
    )
    {
        var reference = new PlanReference(jobId, $"{Folder(jobId)}{Guid.NewGuid():N}.json", pieces);
        await work.WriteJsonAsync(reference.Path, plan, cancellation);
        return reference;
    }

    /// <summary>
    /// Null once the job has ended and its plans are gone, as a step that is delivered twice may find. Null too for a
    /// plan of an earlier format. The orchestration then ends with its job still open, and the sweep starts that again.
    /// </summary>
    public static async Task<T?> LoadPlanAsync<T>(
        this IFileStore work,
        PlanReference reference,
        CancellationToken cancellation
    )
        where T : class
    {
        if (await work.ReadAsync(reference.Path, cancellation) is not { } content)
            return null;
        var plan = JsonNode.Parse(content.Span)!;
        return StoredJson.FormatOf(plan) < StoredJson.FormatVersion
            ? null
            : StoredJson.FromNode<T>(plan, reference.Path);
    }

    /// <summary><see cref="LoadPlanAsync"/> for each, in their order.</summary>
    public static async Task<List<T?>> LoadPlansAsync<T>(
        this IFileStore work,
        IEnumerable<PlanReference> references,
        CancellationToken cancellation
    )
        where T : class =>
        await references
            .SelectAhead(Pipelines.Width, reference => work.LoadPlanAsync<T>(reference, cancellation), cancellation)
            .ToListAsync(cancellation);
}
