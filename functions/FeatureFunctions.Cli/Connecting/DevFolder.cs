using System.Text.Json;
using FeatureFunctions.Cli.Emulators;
using FeatureFunctions.Core;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Cli.Connecting;

/// <summary>How to reach a running <c>dev</c>. The connection strings are those of its emulators.</summary>
internal sealed record DevAddress(Uri Url, string Storage, string? Cosmos, string? Sqlite = null)
{
    public const int CurrentFormat = 2;

    public int Format { get; init; } = CurrentFormat;
}

/// <summary>
/// A project's <c>.featurefn</c> folder: the stores' data, the lock that <c>dev</c> holds, and its address.
/// </summary>
internal sealed class DevFolder(string projectFolder)
{
    private readonly string root = Path.Combine(projectFolder, ".featurefn");

    public string StorageFolder => Path.Combine(root, "storage");

    public string SqliteFolder => Path.Combine(root, "sqlite");

    public string OnlineChoiceFile => Path.Combine(root, "online.json");

    private string LockFile => Path.Combine(root, "dev.lock");

    private string AddressFile => Path.Combine(root, "dev.json");

    /// <summary>Makes this process the folder's one <c>dev</c>, until the result is disposed.</summary>
    public async Task<IDisposable> ClaimAsync(CancellationToken cancellation)
    {
        Directory.CreateDirectory(root);

        // A command that looks for dev holds the lock for an instant, and a dev that was just killed takes one to let
        // go.
        for (var tries = 0; tries < 20; tries++)
        {
            if (FileLock.TryTake(LockFile) is { } held)
            {
                Withdraw();
                File.WriteAllText(Path.Combine(root, ".gitignore"), "*\n");
                return held;
            }

            await Task.Delay(50, cancellation);
        }

        var where = Read() is { } other ? $", at {other.Url}" : "";
        throw new UserErrorException($"'featurefn dev' is already running in this folder{where}. Stop it first.");
    }

    public void Publish(DevAddress address)
    {
        File.WriteAllText(AddressFile + ".new", JsonSerializer.Serialize(address, JsonSerializerOptions.Web));
        File.Move(AddressFile + ".new", AddressFile, overwrite: true);
    }

    public void Withdraw() => File.Delete(AddressFile);

    /// <summary>
    /// Waits for a <c>dev</c> that is still starting. An address that a killed one left behind does not count.
    /// </summary>
    public async Task<DevAddress> FindAsync(Action<string> report, CancellationToken cancellation)
    {
        for (var tries = 0; FileLock.IsHeld(LockFile); tries++)
        {
            if (Read() is { } address)
                return address;
            if (tries == 10)
                report("Waiting for 'featurefn dev' to start.");
            await Task.Delay(100, cancellation);
        }

        throw new UserErrorException(
            "No 'featurefn dev' is running in this folder. "
                + "Start it in another terminal, or name a deployment with --profile."
        );
    }

    private DevAddress? Read()
    {
        try
        {
            using var document = JsonDocument.Parse(File.ReadAllText(AddressFile));
            StoredFormat.RequireAtMost(
                DevAddress.CurrentFormat,
                document.RootElement.GetProperty("format").GetInt32(),
                AddressFile
            );
            return document.Deserialize<DevAddress>(JsonSerializerOptions.Web);
        }
        catch (FileNotFoundException)
        {
            return null;
        }
        catch (Exception damage) when (damage is JsonException or KeyNotFoundException or InvalidOperationException)
        {
            throw new UserErrorException(
                $"{AddressFile} is damaged. Restart 'featurefn dev' to write it again.",
                damage
            );
        }
    }
}
