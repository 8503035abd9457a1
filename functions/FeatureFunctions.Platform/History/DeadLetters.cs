using FeatureFunctions.Formats.Storage;

namespace FeatureFunctions.Platform.History;

/// <param name="Source">As the event named it; empty if it named none.</param>
/// <param name="Position">Its place in the request or message that brought it, from 1.</param>
/// <param name="Event">Its text, as it was sent.</param>
internal sealed record DeadLetter(
    string Source,
    DateTimeOffset Arrival,
    string Origin,
    long Position,
    string? Column,
    string Reason,
    string Event
);

/// <summary>The bad events of one batch. <paramref name="Name"/> sorts by arrival.</summary>
internal sealed record DeadLetterPage(string Name, IReadOnlyList<DeadLetter> Letters);

/// <summary>Streamed events that were set aside, kept until they are replayed or discarded.</summary>
internal sealed class DeadLetters(IFileStore work)
{
    private const string Folder = "dead-letters/";

    public Task PutAsync(DeadLetterPage page, CancellationToken cancellation) =>
        page.Letters.Count == 0
            ? work.DeleteAsync(PathOf(page.Name), cancellation)
            : work.WriteJsonAsync(PathOf(page.Name), page, cancellation);

    public Task AddAsync(IReadOnlyList<DeadLetter> letters, long stamp, CancellationToken cancellation) =>
        letters.Count == 0
            ? Task.CompletedTask
            : PutAsync(new(Inbox.NewName(stamp).Split('.')[0], letters), cancellation);

    /// <summary>The pages' names, oldest first.</summary>
    public IAsyncEnumerable<string> ListAsync(CancellationToken cancellation) =>
        work.ListAsync(Folder, cancellation).Select(file => Path.GetFileNameWithoutExtension(file.Path));

    /// <summary>The pages of these names that still exist.</summary>
    public IAsyncEnumerable<DeadLetterPage> ReadAsync(IAsyncEnumerable<string> names, CancellationToken cancellation) =>
        names
            .SelectAhead(8, name => work.ReadJsonAsync<DeadLetterPage>(PathOf(name), cancellation), cancellation)
            .OfType<DeadLetterPage>();

    private static string PathOf(string name) => $"{Folder}{name}.json";
}
