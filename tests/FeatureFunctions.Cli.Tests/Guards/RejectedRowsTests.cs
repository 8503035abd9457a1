namespace FeatureFunctions.Cli.Tests.Guards;

[Collection(CappedDev.Name)]
public sealed class RejectedRowsTests(CappedDev capped)
{
    [Fact]
    public async Task Too_many_bad_rows_commit_nothing_and_download_as_text_while_good_ones_round_trip()
    {
        const string Header = "id,k,at,x\n",
            Bad = "=1+1,a,2023-01-01,1\n@SUM(A1),a,2023-01-01,1\n";
        string[] keys = ["007", "-5", "+44", "=A1"];
        string Good(int count) =>
            Texts.Many(count, i => $"{9000 + i},{keys[i % 4]},2023-01-01,-9007199254740993\n", "");
        capped.Folder.Write("few.csv", Header + Bad + Good(197));
        capped.Folder.Write("enough.csv", Header + Bad + Good(198));

        var refused = await capped.Folder.RunAsync("upload", "rows", "few.csv", "--json");

        Assert.Equal(
            (1, "failed", 0),
            (
                refused.ExitCode,
                refused.Json[0].GetProperty("status").GetString(),
                refused.Json[0].GetProperty("accepted").GetInt32()
            )
        );
        Assert.Empty(await ExportAsync());
        Assert.Contains(
            "NOT_FOUND",
            await capped.SendAsync("get-online-features", """{"features": ["latest:x"], "entities": {"k": ["007"]}}""")
        );
        var job = refused.Json[0].GetProperty("job").GetString();
        await capped.Folder.SucceedAsync("jobs", job, "--rejected", "rejected.csv");
        Assert.Equal(
            File.ReadAllBytes(capped.Folder.PathTo("rejected.csv")),
            await capped.Dev.Api.GetByteArrayAsync($"jobs/{job}/rejected")
        );
        using var duck = new Duck();
        Assert.Equal(
            [
                [2L, "id", "'=1+1,a,2023-01-01,1"],
                [3L, "id", "'@SUM(A1),a,2023-01-01,1"],
            ],
            duck.Rows(
                $"select line, \"column\", \"row\" from read_csv('{capped.Folder.PathTo("rejected.csv")}', quote = '\"')"
            )
        );

        await capped.Folder.SucceedAsync("upload", "rows", "enough.csv");

        Assert.Equal(keys.Select(Line).Order(), await ExportAsync());
        Assert.Equal(keys.Select(key => Line(key == "=A1" ? "'=A1" : key)).Order(), await ExportAsync("--spreadsheet"));

        static string Line(string key) => $"{key},2023-01-01T00:00:00Z,-9007199254740993";
    }

    // Other tests put rows of 2024 in the same view.
    private async Task<IEnumerable<string>> ExportAsync(params string[] options)
    {
        await capped.Folder.SucceedAsync(["export", "latest", "--latest", "--out", "latest.csv", .. options]);
        return File.ReadAllLines(capped.Folder.PathTo("latest.csv")).Where(line => line.Contains(",2023-")).Order();
    }
}
