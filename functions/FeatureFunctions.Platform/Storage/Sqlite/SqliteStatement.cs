using Microsoft.Data.Sqlite;
using SQLitePCL;

namespace FeatureFunctions.Platform.Storage.Sqlite;

/// <summary>
/// A prepared statement whose values are bound by position. A <see cref="SqliteCommand"/> does the same, but its
/// upkeep for each run costs more than SQLite's own work on a small item.
/// </summary>
internal sealed class SqliteStatement : IDisposable
{
    private readonly sqlite3 _database;
    private readonly sqlite3_stmt _statement;

    public SqliteStatement(SqliteConnection connection, string sql)
    {
        _database = connection.Handle!;
        Check(raw.sqlite3_prepare_v2(_database, sql, out _statement));
    }

    public void Bind(int place, ReadOnlySpan<byte> value) => Check(raw.sqlite3_bind_blob(_statement, place, value));

    public void Bind(int place, long value) => Check(raw.sqlite3_bind_int64(_statement, place, value));

    /// <returns>Whether it changed a row.</returns>
    public bool Change()
    {
        Check(raw.sqlite3_step(_statement));
        Check(raw.sqlite3_reset(_statement));
        return raw.sqlite3_changes(_database) > 0;
    }

    /// <summary>The first row, which must be of a blob and a number.</summary>
    public (byte[] Blob, long Number)? Select()
    {
        var outcome = raw.sqlite3_step(_statement);
        Check(outcome);
        (byte[], long)? row =
            outcome == raw.SQLITE_ROW
                ? (raw.sqlite3_column_blob(_statement, 0).ToArray(), raw.sqlite3_column_int64(_statement, 1))
                : null;
        Check(raw.sqlite3_reset(_statement));
        return row;
    }

    public void Dispose() => _statement.Dispose();

    private void Check(int outcome) => SqliteException.ThrowExceptionForRC(outcome, _database);
}
