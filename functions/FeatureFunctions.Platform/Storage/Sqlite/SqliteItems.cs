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
    private readonly SqliteCommand _select;
    private readonly SqliteCommand _insert;
    private readonly SqliteCommand _update;
    private readonly SqliteCommand _delete;

    private SqliteItems(SqliteConnection connection)
    {
        _connection = connection;
        _select = Statement("select content, version from items where id = $id", "$id");
        _insert = Statement(
            "insert or ignore into items values ($id, $version, $content)",
            "$id",
            "$version",
            "$content"
        );
        _update = Statement(
            "update items set version = $version, content = $content where id = $id and version = $old",
            "$id",
            "$version",
            "$content",
            "$old"
        );
        _delete = Statement("delete from items where id = $id", "$id");
    }

    /// <summary>Leaves a file that is already there as it is.</summary>
    public static void Create(string file)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(file)!);
        using var connection = Connect(file, SqliteOpenMode.ReadWriteCreate);
        if (FormatOf(connection) != 0)
            return;
        Run(connection, "pragma journal_mode = wal");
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
            Run(connection, $"pragma synchronous = normal; pragma cache_size = -{cacheMegabytes * 1024}");

            // Each round dirties the same pages of the index. With a long log they reach the file once for many rounds.
            Run(connection, "pragma wal_autocheckpoint = 16384; pragma journal_size_limit = 100000000");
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
        using var row = Bind(_select, id).ExecuteReader();
        return row.Read() ? new OnlineItem((byte[])row.GetValue(0), row.GetString(1)) : null;
    }

    public bool TryWrite(byte[] id, OnlineWrite write)
    {
        // A counter would start again after a delete, and let a stale write through.
        var version = Random.Shared.NextInt64();
        var statement = write.ETag is null
            ? Bind(_insert, id, version, write.Content)
            : Bind(_update, id, version, write.Content, write.ETag);
        return statement.ExecuteNonQuery() == 1;
    }

    public bool Delete(byte[] id) => Bind(_delete, id).ExecuteNonQuery() == 1;

    /// <summary>Undoes a transaction that is still open.</summary>
    public void Dispose() => _connection.Dispose();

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

    private static SqliteCommand Bind(SqliteCommand statement, params ReadOnlySpan<object> values)
    {
        for (var i = 0; i < values.Length; i++)
            statement.Parameters[i].Value = values[i];
        return statement;
    }

    private SqliteCommand Statement(string sql, params ReadOnlySpan<string> parameters)
    {
        var statement = new SqliteCommand(sql, _connection);
        foreach (var name in parameters)
            statement.Parameters.AddWithValue(name, null);
        return statement;
    }
}
