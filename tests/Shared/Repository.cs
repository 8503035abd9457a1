namespace FeatureFunctions.Tests;

/// <summary>Finds files of the checkout, and the public data set that may lie beside it.</summary>
internal static class Repository
{
    public static string Root { get; } = FindRoot();

    public static string PathTo(string relative) => Path.Combine(Root, relative);

    /// <summary>A file under FEATUREFN_TEST_DATA or ../shared/data. Skips the test when it is not there.</summary>
    public static string SharedData(string relative)
    {
        var folder = Environment.GetEnvironmentVariable("FEATUREFN_TEST_DATA")
            ?? Path.Combine(Root, "..", "shared", "data");
        var path = Path.GetFullPath(Path.Combine(folder, relative));
        Assert.SkipUnless(File.Exists(path), $"The public data file {relative} is not beside the checkout.");
        return path;
    }

    private static string FindRoot()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "FeatureFunctions.sln")))
            folder = folder.Parent;
        return folder.FullName;
    }
}
