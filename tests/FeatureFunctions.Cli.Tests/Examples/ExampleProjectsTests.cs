using FeatureFunctions.Cli.Examples;
using FeatureFunctions.Core;

namespace FeatureFunctions.Cli.Tests.Examples;

public sealed class ExampleProjectsTests : IDisposable
{
    private readonly string _folder = Directory.CreateTempSubdirectory().FullName;

    public void Dispose() => Directory.Delete(_folder, recursive: true);

    [Fact]
    public void Every_example_of_the_checkout_is_written_as_it_is()
    {
        Assert.Equal(
            Directory.GetDirectories(Repository.PathTo("examples")).Select(Path.GetFileName).Order(),
            ExampleProjects.Names
        );
        foreach (var name in ExampleProjects.Names)
        {
            var folder = Path.Combine(_folder, name);
            var written = ExampleProjects.WriteInto(folder, name);

            Assert.Contains("features.yaml", written);
            Assert.True(ProjectFiles.IgnoresLocalState(folder));
            Assert.Contains("features.schema.json", written);
            Assert.Equal(
                [
                    "# yaml-language-server: $schema=features.schema.json",
                    .. File.ReadLines(Repository.PathTo($"examples/{name}/features.yaml")),
                ],
                File.ReadLines(Path.Combine(folder, "features.yaml"))
            );
            foreach (var file in written.Except([".gitignore", "features.schema.json", "features.yaml"]))
                Assert.Equal(
                    File.ReadAllBytes(Repository.PathTo($"examples/{name}/{file}")),
                    File.ReadAllBytes(Path.Combine(folder, file))
                );
            Assert.Empty(ExampleProjects.WriteInto(folder, name));
        }
    }

    [Fact]
    public void A_project_that_is_there_is_left_alone()
    {
        File.WriteAllText(Path.Combine(_folder, "features.yaml"), "mine");

        Assert.Contains(
            "its own features.yaml",
            Assert.Throws<UserErrorException>(() => ExampleProjects.WriteInto(_folder, "flights")).Message
        );
        Assert.Equal("mine", File.ReadAllText(Assert.Single(Directory.GetFiles(_folder))));
    }

    [Fact]
    public void A_repository_keeps_its_own_readme_and_gitignore()
    {
        string[] own = [Path.Combine(_folder, "README.md"), Path.Combine(_folder, ".gitignore")];
        Array.ForEach(own, path => File.WriteAllText(path, "mine"));

        Assert.Contains("features.yaml", ExampleProjects.WriteInto(_folder, "flights"));
        Assert.Equal(["mine", "mine"], own.Select(File.ReadAllText));
        Assert.False(ProjectFiles.IgnoresLocalState(_folder));
    }
}
