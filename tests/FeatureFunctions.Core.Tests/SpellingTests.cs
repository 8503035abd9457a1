namespace FeatureFunctions.Core.Tests;

public class SpellingTests
{
    private static readonly string[] Names = ["abs", "avg", "min", "log10", "stddev", "distance_miles"];

    [Theory]
    [InlineData("mni", "min")]
    [InlineData("MIN", "min")]
    [InlineData("minimum", "min")]
    [InlineData("log", "log10")]
    [InlineData("stdev", "stddev")]
    [InlineData("mean", "avg")]
    [InlineData("distnace_mils", "distance_miles")]
    public void What_is_near_is_suggested(string word, string meant) =>
        Assert.Equal($"There is no thing '{word}'. Did you mean '{meant}'?", Spelling.Unknown("thing", word, Names));

    [Theory]
    [InlineData("median")]
    [InlineData("cos")]
    [InlineData("a")]
    [InlineData("")]
    public void With_nothing_near_the_names_are_listed(string word) =>
        Assert.Equal(
            $"There is no thing '{word}'. Choose from abs, avg, min, log10, stddev, distance_miles.",
            Spelling.Unknown("thing", word, Names)
        );

    [Fact]
    public void A_long_list_is_cut_unless_it_is_of_our_own_words()
    {
        var names = Enumerable.Range(1, 25).Select(number => $"n{number}").ToList();

        Assert.EndsWith("n20 and 5 more.", Spelling.Unknown("thing", "other", names));
        Assert.EndsWith("n24, n25.", Spelling.UnknownChoice("thing", "other", names));
    }
}
