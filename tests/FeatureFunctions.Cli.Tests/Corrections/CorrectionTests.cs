namespace FeatureFunctions.Cli.Tests.Corrections;

/// <summary>
/// Everyday corrections, made with the real commands. Each value is read online and in a training set.
/// </summary>
public class CorrectionTests(CorrectedProject project) : IClassFixture<CorrectedProject>
{
    private const string July = "2023-07-01T00:00:00Z";

    [Fact]
    public async Task An_event_that_moves_weeks_on_counts_once_and_the_source_goes_on()
    {
        await project.UploadAsync("moved_on", "1.csv", "7,A,2023-05-02,40");
        Assert.Equal((0, 1, 1), await project.UploadAsync("moved_on", "2.csv", "7,A,2023-06-15,3"));
        await project.UploadAsync("moved_on", "3.csv", "8,B,2023-06-16,500");

        await project.Reader.AssertAsync("moved_on:v", ("A", July, 3), ("B", July, 500));
        await project.Folder.SucceedAsync("rebuild", "moved_on");
        await project.Folder.SucceedAsync("verify");
    }

    [Fact]
    public async Task An_event_that_moves_years_back_leaves_its_old_place()
    {
        await project.UploadAsync("moved_back", "1.csv", "7,A,2023-06-01,40");
        await project.UploadAsync("moved_back", "2.csv", "7,A,2019-06-01,3");

        await project.Reader.AssertAsync("moved_back:v", ("A", July, 3));
    }

    [Fact]
    public async Task The_greater_version_stands_though_it_came_first_and_the_other_waits_behind_it()
    {
        await project.UploadAsync("versioned", "newer.csv", "7,A,2023-06-09,40");
        Assert.Equal((0, 1, 0), await project.UploadAsync("versioned", "older.csv", "7,A,2023-06-08,3"));
        await project.Reader.AssertAsync("versioned:v", ("A", July, 40));

        await project.Folder.SucceedAsync("withdraw", "versioned", "newer.csv");
        await project.Reader.AssertAsync("versioned:v", ("A", July, 3));
    }

    [Fact]
    public async Task A_name_used_again_withdraws_its_rows_and_says_so()
    {
        await project.UploadAsync("replacing", "today.csv", "7,A,2023-06-01,40");
        project.Write("today.csv", "8,A,2023-06-02,3", "9,A,2023-06-02,500");
        var second = await project.Folder.SucceedAsync("upload", "replacing", "today.csv");

        Assert.Contains("1 withdrawn", second.Output, StringComparison.Ordinal);
        await project.Reader.AssertAsync("replacing:v", ("A", July, 503));
        Assert.Equal((2, 0, 0), await project.UploadAsync("replacing", "today.csv"));
        await project.Reader.AssertAsync("replacing:v", ("A", July, null));
    }

    [Fact]
    public async Task Where_uploads_append_a_name_gathers_rows_until_it_is_withdrawn()
    {
        await project.UploadAsync("appending", "today.csv", "7,A,2023-06-01,40");
        Assert.Equal((0, 0, 0), await project.UploadAsync("appending", "today.csv", "8,A,2023-06-02,3"));
        await project.Reader.AssertAsync("appending:v", ("A", July, 43));

        await project.Folder.SucceedAsync("withdraw", "appending", "today.csv");
        await project.Reader.AssertAsync("appending:v", ("A", July, null));
    }

    [Fact]
    public async Task Ids_that_are_numbers_break_a_tie_as_numbers()
    {
        await project.UploadAsync(
            "tied",
            "tied.csv",
            "1000,A,2023-06-01,40",
            "999,A,2023-06-01,3",
            "-1,B,2023-06-01,40",
            "-2,B,2023-06-01,3"
        );

        await project.Reader.AssertAsync("tied:v", ("A", July, 40), ("B", July, 40));
    }

    [Fact]
    public async Task Undoing_a_copy_either_way_leaves_the_rows_of_the_original()
    {
        string[] rows = [.. Enumerable.Range(1, 100).Select(id => $"{id},A,2023-06-01,{id}")];
        await project.UploadAsync("copied", "original.csv", rows);

        Assert.Equal(100, (await project.UploadAsync("copied", "copy.csv", rows)).Repeats);
        Assert.Equal(100, (await project.UploadAsync("copied", "copy.csv")).Withdrawn);
        await project.Reader.AssertAsync("copied:v", ("A", July, 5050));

        await project.UploadAsync("copied", "copy.csv", rows);
        await project.Folder.SucceedAsync("withdraw", "copied", "copy.csv");
        await project.Reader.AssertAsync("copied:v", ("A", July, 5050));

        await project.Folder.SucceedAsync("withdraw", "copied", "original.csv");
        await project.Reader.AssertAsync("copied:v", ("A", July, null));
    }

    [Fact]
    public async Task Withdrawing_a_correction_gives_the_event_back_to_its_old_key()
    {
        await project.UploadAsync("overruled", "right.csv", "7,A,2023-06-01,40");
        await project.UploadAsync("overruled", "wrong.csv", "7,B,2023-04-20,3");
        await project.Reader.AssertAsync("overruled:v", ("A", July, null), ("B", July, 3));

        var withdrawal = await project.Folder.SucceedAsync("withdraw", "overruled", "wrong.csv");
        Assert.Contains("1 withdrawn", withdrawal.Output, StringComparison.Ordinal);
        await project.Reader.AssertAsync("overruled:v", ("A", July, 40), ("B", July, null));
    }

    [Fact]
    public async Task Withdrawing_what_never_came_fails_and_names_the_path()
    {
        var outcome = await project.Folder.RunAsync("withdraw", "overruled", "mistyped.csv");

        Assert.Equal(1, outcome.ExitCode);
        Assert.Contains("mistyped.csv", outcome.Error, StringComparison.Ordinal);
    }
}
