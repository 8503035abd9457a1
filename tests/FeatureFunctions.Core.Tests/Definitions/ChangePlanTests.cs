using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Definitions.Changes;

namespace FeatureFunctions.Core.Tests.Definitions;

public sealed class ChangePlanTests
{
    private static readonly Project Applied = Shop.Load();

    // Deployments hold data under these. If this fails, the change would orphan that data: mend the code, not the test.
    [Fact]
    public void Fingerprints_never_change() =>
        Assert.Equal(
            "3a735acd1fa91be7 b46d95ae48ac1313 2a5fcda7dbe2ba09 96757309f4f6565a 889bb96038fb27a5 a747bf29a6829a9f",
            string.Join(
                ' ',
                Applied
                    .Sources.Select(source => source.Fingerprint)
                    .Concat(Applied.Views.Select(view => view.Fingerprint))
            )
        );

    [Fact]
    public void The_first_plan_adds_everything()
    {
        var plan = ChangePlan.Between(null, Applied);
        Assert.Equal(Enumerable.Repeat(ChangeAction.Add, 12), plan.Changes.Select(change => change.Action));
        Assert.Contains(new Change(DefinitionKind.View, "daily@2", ChangeAction.Add, "Add view daily@2"), plan.Changes);
        Assert.Empty(plan.Refusals);
    }

    [Theory]
    [InlineData(
        "amount * lookup('rates', currency, 'rate')",
        "(amount)*LOOKUP( 'rates',currency,'rate' ) # in euros",
        null
    )]
    [InlineData("of: euros", "of: \"amount * lookup('rates', currency, 'rate')\"", null)]
    [InlineData("size: 30d", "size: 720h", null)]
    [InlineData("  spend:", "  spend@1:", null)]
    [InlineData("min: 0", "min: 1, from: [AMT]", "Change source orders: column amount changed")]
    [InlineData(
        "event_time: at",
        "event_time: at\n    materialize: 0 1 * * *",
        "Change source orders: materialize added"
    )]
    [InlineData(
        "ttl: 7d",
        "ttl: 7d\n    online: false\n    description: x",
        "Change view latest: online changed, description added"
    )]
    [InlineData("label: returned", "label: not returned", "Change service returns: training changed")]
    public void What_leaves_meaning_alone_keeps_every_fingerprint(string before, string after, string? summary)
    {
        var wanted = Shop.Load(
            Shop.With(before, after).ReplaceLineEndings("\r\n"),
            Shop.Rates.ReplaceLineEndings("\r\n")
        );
        var plan = ChangePlan.Between(Applied, wanted);
        Assert.Equal(summary is null ? [] : [summary], plan.Changes.Select(change => change.Summary));
        Assert.Empty(plan.Refusals);
        Assert.Equal(
            Applied.Sources.Select(source => source.Fingerprint),
            wanted.Sources.Select(source => source.Fingerprint)
        );
    }

    [Fact]
    public void A_new_column_changes_its_source_and_no_view()
    {
        var wanted = Shop.Load(Shop.With("id: long", "id: long\n      note: string"));
        Assert.Equal(
            "Change source orders: column note added",
            Assert.Single(ChangePlan.Between(Applied, wanted).Changes).Summary
        );
        Assert.NotEqual(Applied.Sources[0].Fingerprint, wanted.Sources[0].Fingerprint);
    }

    [Theory]
    [InlineData(
        "size: 30d, closed: left",
        "size: 30d",
        "its window was trailing 30d closed left and is now trailing 30d."
    )]
    [InlineData(
        "every: 1h",
        "every: 4h",
        "is now tumbling 4h. Models may have been trained on the old one, so make it a new version: name the view 'daily@3'"
    )]
    [InlineData("ttl: 7d", "ttl: 1d", "its ttl was 7d and is now 1d")]
    [InlineData("    where: not returned\n", "", "its 'where' was `not returned` and is now none")]
    [InlineData("agg: sum", "agg: avg", "the aggregate of 'total' was sum and is now avg")]
    [InlineData("default: 0", "default: 1", "the default of 'total' was '0' and is now '1'")]
    [InlineData("orders: { agg: count }", "n: { agg: count }", "feature 'orders' is gone")]
    [InlineData("euros: amount *", "euros: 2 *", "feature 'total' reads 'euros', which was `amount * lookup")]
    [InlineData("cast(at as date)", "cast(at as date) + 1", "its key reads 'day', which was")]
    [InlineData("event_time: at", "event_time: day", "its source's event_time was at and is now day")]
    [InlineData(
        "event_time: at",
        "event_time: at\n    time_zone: Asia/Tokyo",
        "time_zone was UTC and is now Asia/Tokyo"
    )]
    [InlineData("event_id: [id]", "event_id: [id, at]", "its event_id was [id] and is now [id, at]")]
    [InlineData("id: long", "id: string", "column 'id' was a long and is now a string")]
    [InlineData(
        "segment: string }",
        "segment: string, at: date }\n    event_time: at",
        "had no event_time and now has one"
    )]
    [InlineData("project: shop", "project: store", "holds project 'shop', not 'store'")]
    public void A_change_of_meaning_is_refused_with_its_cause(string before, string after, string cause) =>
        Assert.Contains(
            cause,
            string.Join('\n', ChangePlan.Between(Applied, Shop.Load(Shop.With(before, after))).Refusals)
        );

    [Theory]
    [InlineData("percentile, p: 0.95", "percentile, p: 0.99", "the 'p' of 'orders' was 0.95 and is now 0.99")]
    [InlineData("last_k, k: 3", "last_k, k: 5", "the 'k' of 'orders' was 3 and is now 5")]
    [InlineData("median", "median, exact_up_to: 9", "the 'exact_up_to' of 'orders' was 256 and is now 9")]
    [InlineData("last_k, k: 3", "count_distinct", "the aggregate of 'orders' was last_k and is now count_distinct")]
    public void A_change_to_an_aggregates_settings_is_named(string before, string after, string cause)
    {
        static Project With(string aggregate) => Shop.Load(Shop.With("agg: count", $"of: amount, agg: {aggregate}"));

        var refusal = Assert.Single(ChangePlan.Between(With(before), With(after)).Refusals);

        Assert.StartsWith($"View 'spend' would change its meaning: {cause}. ", refusal);
    }

    [Fact]
    public void A_lookup_counts_only_by_the_column_that_a_view_reads()
    {
        Assert.Empty(ChangePlan.Between(Applied, Shop.Load(rates: "rate,currency\n0.90,USD\n1.0,EUR")).Refusals);
        Assert.StartsWith(
            "View 'spend' would change its meaning: feature 'total' reads 'euros', which reads a lookup whose contents changed.",
            Assert.Single(ChangePlan.Between(Applied, Shop.Load(rates: Shop.Rates + "GBP,1.2,pound")).Refusals)
        );
    }

    [Fact]
    public void A_new_version_is_allowed_and_what_goes_is_listed()
    {
        var plan = ChangePlan.Between(
            Applied,
            Shop.Load(Shop.Yaml.Replace("profiles", "people").Replace("profile:", "profile@2:"))
        );
        Assert.Empty(plan.Refusals);
        Assert.Equal(
            ("profile@1", "profiles"),
            (Assert.Single(plan.RemovedViews).Id, Assert.Single(plan.RemovedSources).Name)
        );
        Assert.Equal(
            [
                "Add source people",
                "Remove source profiles and its stored data",
                "Add view profile@2",
                "Remove view profile and its stored data",
                "Change service returns: feature profile@2:risk added, feature profile:risk removed",
            ],
            plan.Changes.Select(change => change.Summary)
        );
    }
}
