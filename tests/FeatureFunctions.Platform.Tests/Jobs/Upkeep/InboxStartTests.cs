using System.Web;
using Azure.Core;
using Azure.Core.Pipeline;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Storage;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Tests.Fixtures;

namespace FeatureFunctions.Platform.Tests.Jobs.Upkeep;

public class InboxStartTests
{
    private static readonly long Monday = Micros.From(DateTimeOffset.Parse("2030-01-07Z"));

    [Fact]
    public async Task A_listing_begins_after_the_deleted_batches_and_never_after_one_that_is_there()
    {
        var listings = new Listings();
        var work = (
            await TestStorage.NewStoresAsync(options => options.AddPolicy(listings, HttpPipelinePosition.PerCall))
        ).Work;
        var inbox = new Inbox(work, Sample.Project.Sources[0]);
        var waiting = await AddAsync(work, Monday);

        await inbox.MoveStartAsync(Monday + Micros.Hour, default);
        Assert.Equal([waiting], await inbox.ListAsync(default).ToListAsync());

        await inbox.RemoveAsync(waiting, default);
        await inbox.MoveStartAsync(Monday + (2 * Micros.Hour), default);
        var slow = await AddAsync(work, Monday + (2 * Micros.Hour) - (9 * Micros.Minute));

        Assert.Equal([slow], await inbox.ListAsync(default).ToListAsync());
        Assert.True(string.CompareOrdinal(listings.LastStart, inbox.Folder + waiting) > 0, listings.LastStart);
    }

    [Theory]
    [InlineData(24)]
    [InlineData(-1)]
    public async Task A_batch_that_is_put_back_is_found_within_a_day_or_when_the_clock_goes_back(int hours)
    {
        var work = (await TestStorage.NewStoresAsync()).Work;
        var inbox = new Inbox(work, Sample.Project.Sources[0]);
        await inbox.MoveStartAsync(Monday, default);
        var restored = await AddAsync(work, Monday - Micros.Day);
        Assert.Empty(await inbox.ListAsync(default).ToListAsync());

        await inbox.MoveStartAsync(Monday + (hours * Micros.Hour), default);

        Assert.Equal([restored], await inbox.ListAsync(default).ToListAsync());
    }

    private static async Task<string> AddAsync(IFileStore work, long stamp)
    {
        var name = Inbox.NewName(stamp);
        await work.WriteAsync($"inbox/events/{name}", "PAR1"u8.ToArray(), default);
        return name;
    }

    private sealed class Listings : HttpPipelineSynchronousPolicy
    {
        public string LastStart { get; private set; }

        public override void OnSendingRequest(HttpMessage message) =>
            LastStart = HttpUtility.ParseQueryString(message.Request.Uri.Query)["startFrom"];
    }
}
