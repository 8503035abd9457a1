using FeatureFunctions.Cli.Tests.Fixtures;

namespace FeatureFunctions.Cli.Tests.Features;

/// <summary>Local windows, roles and known times, on events that lie on the edges of two clock changes.</summary>
public sealed class SettingsAgainstSqlTests
{
    private const string Yaml = """
        project: settings
        entities: { account: { keys: [account] } }
        sources:
          transfers:
            columns: { id: long, payer: string, payee: string, sent: timestamp, seen: timestamp, v: long, closes: bool }
            event_id: [id]
            event_time: sent
            known_at: seen
        views:
          day: &paid
            entity: account
            source: transfers
            keys: { account: payer }
            window: { kind: tumbling, size: 1d, time_zone: Europe/Paris }
            features: { day: { agg: sum, of: v } }
          week:
            <<: *paid
            window: { kind: tumbling, size: 7d, time_zone: Europe/Paris, origin: 2024-01-01 }
            features: { week: { agg: first, of: v, where: v > 50 } }
          paid:
            <<: *paid
            window: { kind: trailing, size: [6h, all], closed: left }
            features: { total: { agg: sum, of: v } }
          open: { entity: account, source: transfers, keys: { account: payer }, ends: closes, features: [v] }
          all: { source: transfers, window: { kind: trailing, size: 1h }, features: { transfers: { agg: count } } }
        services:
          large:
            features:
              - { from: "day:*", as: payer, keys: { account: payer } }
              - { from: "week:*", as: payer, keys: { account: payer } }
              - { from: "paid:*", as: payer, keys: { account: payer } }
              - { from: "paid:*", as: payee, keys: { account: payee } }
              - { from: "open:*", as: payee, keys: { account: payee } }
              - "all:*"
            training: { source: transfers, label: v > 50 }
        """;

    [Fact]
    public async Task Each_gives_what_SQL_gives_both_as_it_happened_and_as_it_was_known()
    {
        await using var project = await LiveProject.StartAsync(Yaml);
        using var duck = new Duck();
        duck.Query(
            $"""
            create table e as
            select i as id, 'a' || hash(i, 1) % 3 as payer, 'a' || hash(i, 2) % 4 as payee, first + to_minutes(30 * (i // 2)) as sent,
                sent + to_minutes(if(hash(i, 3) % 3 = 0, 30 * (hash(i, 4) % 200), 0)::bigint) as seen, (hash(i, 5) % 100)::bigint as v, hash(i, 6) % 5 = 0 as closes
            from (select i, if(i % 2 = 0, timestamptz '2024-03-23', timestamptz '2024-10-19') as first from range(1800) t(i));
            copy e to '{project.Folder.PathTo("transfers.parquet")}'; set TimeZone = 'Europe/Paris'
            """
        );
        await project.SucceedAsync("upload transfers transfers.parquet");

        await project.SucceedAsync("training-set --service large --out happened.parquet");
        await project.SucceedAsync("training-set --service large --as-known --out known.parquet");
        Assert.Equal([1800L], duck.Query(RowsThatAgree(project.Folder.PathTo("happened.parquet"), "true")));
        Assert.Equal([1800L], duck.Query(RowsThatAgree(project.Folder.PathTo("known.parquet"), "seen <= t")));
        Assert.NotEqual([1800L], duck.Query(RowsThatAgree(project.Folder.PathTo("known.parquet"), "true")));

        var ended = (string)
            duck.Query("select payer from e group by payer order by arg_max(closes, sent) desc, payer")[0];
        await project.PostAsync(
            "events/transfers",
            new
            {
                id = -1,
                payer = ended,
                sent = "2024-12-01",
                v = 5,
                closes = true,
            }
        );
        await project.SettleAsync();
        Assert.Equal(
            "NOT_FOUND",
            (await project.OnlineAsync("open:v", "account", ended, "2024-12-02")).GetProperty("statuses")[0].GetString()
        );
        Assert.Equal(
            5,
            (await project.OnlineAsync("day:day", "account", ended, "2024-12-01T23:00Z"))
                .GetProperty("values")[0]
                .GetInt32()
        );
        await project.SucceedAsync("verify");
    }

    private static string RowsThatAgree(string set, string counts)
    {
        var payers = $"from e where {counts} and e.payer = s.payer";
        var payees = $"from e where {counts} and e.payer = s.payee";
        return $"""
            select count(*) from (
                select *, "timestamp" as t, date_trunc('day', t) as today, date_trunc('week', t) as monday from '{set}') s
            where payer_day is not distinct from (select sum(v) {payers} and sent >= today - interval 1 day and sent < today)
                and payer_week is not distinct from (select arg_min(v, sent) {payers} and v > 50 and sent >= monday - interval 7 day and sent < monday)
                and payer_total_all is not distinct from (select sum(v) {payers} and sent < t)
                and payee_total_6h is not distinct from (select sum(v) {payees} and sent >= t - interval 6 hour and sent < t)
                and payee_v is not distinct from (select if(arg_max(closes, sent), null, arg_max(v, sent)) {payees} and sent <= t)
                and transfers = (select count(*) from e where {counts} and sent between t - interval 1 hour and t)
            """;
    }
}
