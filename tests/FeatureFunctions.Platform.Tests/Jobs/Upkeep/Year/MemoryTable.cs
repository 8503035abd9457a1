using System.Linq.Expressions;
using Azure;
using Azure.Data.Tables;

namespace FeatureFunctions.Platform.Tests.Jobs.Upkeep.Year;

/// <summary>
/// The calls of Azure Tables that the ledger and the registry make, so that the real ones run in memory. It has one
/// writer at a time, and so ignores ETags.
/// </summary>
internal sealed class MemoryTable(Meter meter) : TableClient
{
    private const int RowsPerPage = 1000;

    private readonly Lock turn = new();
    private readonly Dictionary<(string Partition, string Row), TableEntity> rows = [];

    public int Count => rows.Count;

    public override Task<Response> AddEntityAsync<T>(T entity, CancellationToken cancellationToken = default) =>
        Change(new TableTransactionAction(TableTransactionActionType.Add, entity));

    public override Task<Response> UpsertEntityAsync<T>(
        T entity,
        TableUpdateMode mode = TableUpdateMode.Merge,
        CancellationToken cancellationToken = default
    ) => Change(new TableTransactionAction(TableTransactionActionType.UpsertReplace, entity));

    public override Task<Response> DeleteEntityAsync(
        string partitionKey,
        string rowKey,
        ETag ifMatch = default,
        CancellationToken cancellationToken = default
    ) => Change(new TableTransactionAction(TableTransactionActionType.Delete, new TableEntity(partitionKey, rowKey)));

    public override async Task<Response<IReadOnlyList<Response>>> SubmitTransactionAsync(
        IEnumerable<TableTransactionAction> transactionActions,
        CancellationToken cancellationToken = default
    )
    {
        await Change([.. transactionActions]);
        return null;
    }

    public override Task<NullableResponse<T>> GetEntityIfExistsAsync<T>(
        string partitionKey,
        string rowKey,
        IEnumerable<string> select = null,
        CancellationToken cancellationToken = default
    )
    {
        meter.Charge();
        lock (turn)
            return Task.FromResult<NullableResponse<T>>(
                new Found<T>(rows.GetValueOrDefault((partitionKey, rowKey)) as T)
            );
    }

    public override AsyncPageable<T> QueryAsync<T>(
        Expression<Func<T, bool>> filter,
        int? maxPerPage = null,
        IEnumerable<string> select = null,
        CancellationToken cancellationToken = default
    ) => QueryAsync<T>(CreateQueryFilter(filter), maxPerPage, select, cancellationToken);

    public override AsyncPageable<T> QueryAsync<T>(
        string filter = null,
        int? maxPerPage = null,
        IEnumerable<string> select = null,
        CancellationToken cancellationToken = default
    )
    {
        var conditions = filter.Split(" and ").Select(Condition).ToArray();
        lock (turn)
        {
            var found = rows
                .Keys.Where(key => Array.TrueForAll(conditions, holds => holds(key)))
                .OrderBy(key => key.Row, StringComparer.Ordinal)
                .Select(key => rows[key] as T)
                .ToList();
            meter.Charge(1 + (found.Count / RowsPerPage));
            return AsyncPageable<T>.FromPages([Page<T>.FromValues(found, null, null)]);
        }
    }

    private static Func<(string Partition, string Row), bool> Condition(string text)
    {
        var words = text.Split(' ', 3);
        var value = words[2].Trim('\'');
        var sign = words[1] switch
        {
            "lt" => -1,
            "eq" => 0,
            "gt" => 1,
            _ => throw new NotSupportedException(text),
        };
        var isRow = words[0] == "RowKey";
        return key => Math.Sign(string.CompareOrdinal(isRow ? key.Row : key.Partition, value)) == sign;
    }

    private static (string, string) KeyOf(TableTransactionAction action) =>
        (action.Entity.PartitionKey, action.Entity.RowKey);

    private Task<Response> Change(params TableTransactionAction[] actions)
    {
        meter.Charge();
        lock (turn)
        {
            if (
                actions.Any(action =>
                    action.ActionType == TableTransactionActionType.Add && rows.ContainsKey(KeyOf(action))
                )
            )
                throw new RequestFailedException(409, "The row exists.");
            foreach (var action in actions)
            {
                if (action.ActionType == TableTransactionActionType.Delete)
                    rows.Remove(KeyOf(action));
                else
                    rows[KeyOf(action)] = new((TableEntity)action.Entity) { Timestamp = meter.Time };
            }
        }
        return Task.FromResult<Response>(null);
    }

    private sealed class Found<T>(T value) : NullableResponse<T>
    {
        public override bool HasValue => value is not null;

        public override T Value => value;

        public override Response GetRawResponse() => throw new NotSupportedException();
    }
}
