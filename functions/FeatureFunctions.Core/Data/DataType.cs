namespace FeatureFunctions.Core.Data;

/// <summary>The type of a value. The numbers are stored, so they never change.</summary>
internal enum DataType : byte
{
    String = 1,
    Long = 2,
    Double = 3,
    Bool = 4,

    /// <summary>Days since 1970-01-01.</summary>
    Date = 5,

    /// <summary>Microseconds since 1970-01-01T00:00Z.</summary>
    Timestamp = 6,

    /// <summary>A length of time in microseconds. It exists only inside expressions.</summary>
    Interval = 7,

    StringList = 8,
    LongList = 9,
    DoubleList = 10,
}

/// <summary>What the engine knows of each type. How files spell a type is in <c>StoredType</c>.</summary>
internal static class DataTypes
{
    private static readonly (DataType List, DataType Item)[] Lists =
    [
        (DataType.StringList, DataType.String),
        (DataType.LongList, DataType.Long),
        (DataType.DoubleList, DataType.Double),
    ];

    /// <summary>The type as features.yaml spells it.</summary>
    public static string Name(this DataType type) =>
        type.IsList() ? $"list<{type.Item().Name()}>" : type.ToString().ToLowerInvariant();

    public static bool IsNumeric(this DataType type) => type is DataType.Long or DataType.Double;

    public static bool IsList(this DataType type) => type is >= DataType.StringList and <= DataType.DoubleList;

    /// <summary>Whether its values outgrow 64 bits, so that a column holds them in its <see cref="Column.Pool"/>.</summary>
    public static bool IsPooled(this DataType type) => type == DataType.String || type.IsList();

    /// <summary>The type of a list's items. Any other type is its own.</summary>
    public static DataType Item(this DataType type) => type.IsList() ? Lists[type - DataType.StringList].Item : type;

    /// <summary>The type of a list of these. Null where there is none.</summary>
    public static DataType? ListOf(this DataType item) =>
        Lists.Where(pair => pair.Item == item).Select(pair => (DataType?)pair.List).FirstOrDefault();
}

internal readonly record struct Field(string Name, DataType Type);
