using DuckDB.NET.Data;

namespace FeatureFunctions.Tests;

/// <summary>An in-memory DuckDB in UTC that downloads no extension.</summary>
internal sealed class Duck : IDisposable
{
    private readonly DuckDBConnection _connection = new("Data Source=:memory:");

    public Duck()
    {
        _connection.Open();
        Query("set autoinstall_known_extensions=false");
        Query("set threads=1; set TimeZone='UTC'");
    }

    /// <summary>The first column of the result.</summary>
    public List<object> Query(string sql) => Rows(sql).ConvertAll(row => row[0]);

    public List<object[]> Rows(string sql)
    {
        using var command = _connection.CreateCommand();
        command.CommandText = sql;
        using var reader = command.ExecuteReader();
        var rows = new List<object[]>();
        while (reader.Read())
            rows.Add([
                .. Enumerable
                    .Range(0, reader.FieldCount)
                    .Select(column => reader.IsDBNull(column) ? null : reader.GetValue(column)),
            ]);
        return rows;
    }

    public void Dispose() => _connection.Dispose();
}
