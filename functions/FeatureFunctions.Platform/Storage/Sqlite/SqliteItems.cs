using System.Globalization;
using Microsoft.Data.Sqlite;

namespace FeatureFunctions.Platform.Storage.Sqlite;

/// <summary>
/// One connection to the file of items, with its statements prepared. One thread at a time may use it.
/// </summary>
/// <remarks>
/// Rows lie in the order of their arrival and only the narrow index is scattered, so a bulk write dirties few pages.
/// A commit is in the write-ahead log when it returns, which outlives the process but is not flushed to the disk.
/// </remarks>
internal sealed class SqliteItems : IDisposable
{
    private const int Format = 1;

    private readonly SqliteConnection _connection;
    private readonly SqliteStatement _select;
    private readonly SqliteStatement _insert;
    private readonly SqliteStatement _update;
    private readonly SqliteStatement _delete;

    private SqliteItems(SqliteConnection connection)
    {
        _connection = connection;
        _select = new(connection, "select content, version from items where id = ?1");
        _insert = new(connection, "insert or ignore into items (id, version, content) values (?1, ?2, ?3)");
        _update = new(connection, "update items set version = ?2, content = ?3 where id = ?1 and version = ?4");
        _delete = new(connection, "delete from items where id = ?1");
    }

    /// <summary>Leaves a file that is already there as it is.</summary>
    public static void Create(string file)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(file)!);
        using var connection = Connect(file, SqliteOpenMode.ReadWriteCreate);
        if (FormatOf(connection) != 0)
            return;
        Run(connection, "pragma page_size = 16384; pragma journal_mode = wal");
        Run(
            connection,
            $"""
            begin immediate;
            create table if not exists items (id blob not null unique, version integer not null, content blob not null);
            pragma user_version = {Format};
            commit
            """
        );
    }

    /// <summary>A missing file is a fault, and must not pass for a store with no keys.</summary>
    public static SqliteItems Open(string file, int cacheMegabytes)
    {
        var connection = Connect(file, SqliteOpenMode.ReadWrite);
        try
        {
            StoredFormat.RequireAtMost(Format, FormatOf(connection), $"The online store {file}");
            Run(
                connection,
                $"pragma synchronous = normal; pragma secure_delete = on; pragma cache_size = -{cacheMegabytes * 1024}"
            );

            // Each round dirties the same pages of the index. With a long log they reach the file once for many rounds.
            Run(connection, "pragma wal_autocheckpoint = 4096; pragma journal_size_limit = 100000000");
            return new SqliteItems(connection);
        }
        catch
        {
            connection.Dispose();
            throw;
        }
    }

    /// <summary>Other processes' writes wait for a transaction that writes. Reads never wait.</summary>
    public void Begin(bool writes) => Run(_connection, writes ? "begin immediate" : "begin");

    public void Commit() => Run(_connection, "commit");

    public OnlineItem? Read(byte[] id)
    {
        _select.Bind(1, id);
        return _select.Select() is var (content, version)
            ? new OnlineItem(content, version.ToString(CultureInfo.InvariantCulture))
            : null;
    }

    public bool TryWrite(byte[] id, OnlineWrite write)
    {
        var statement = write.ETag is null ? _insert : _update;
        statement.Bind(1, id);

        // A counter would start again after a delete, and let a stale write through.
        statement.Bind(2, Random.Shared.NextInt64());
        statement.Bind(3, write.Content);
        if (write.ETag is not null)
            statement.Bind(4, long.TryParse(write.ETag, CultureInfo.InvariantCulture, out var old) ? old : -1);
        return statement.Change();
    }

    public bool Delete(byte[] id)
    {
        _delete.Bind(1, id);
        return _delete.Change();
    }

    /// <summary>Undoes a transaction that is still open.</summary>
    public void Dispose()
    {
        foreach (var statement in new[] { _select, _insert, _update, _delete })
            statement.Dispose();
        _connection.Dispose();
    }

    private static SqliteConnection Connect(string file, SqliteOpenMode mode)
    {
        var address = new SqliteConnectionStringBuilder
        {
            DataSource = file,
            Mode = mode,
            Pooling = false,
        };
        var connection = new SqliteConnection(address.ConnectionString);
        connection.Open();
        return connection;
    }

    private static int FormatOf(SqliteConnection connection)
    {
        using var command = new SqliteCommand("pragma user_version", connection);
        return (int)(long)command.ExecuteScalar()!;
    }

    private static void Run(SqliteConnection connection, string sql)
    {
        using var command = new SqliteCommand(sql, connection);
        command.ExecuteNonQuery();
    }
}
