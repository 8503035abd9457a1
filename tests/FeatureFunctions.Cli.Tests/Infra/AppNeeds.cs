using System.Reflection;
using FeatureFunctions.App;
using FeatureFunctions.Cli.LocalHost.Discovery;
using FeatureFunctions.Platform.Storage;
using Microsoft.Azure.Functions.Worker.Extensions.Abstractions;

namespace FeatureFunctions.Cli.Tests.Infra;

/// <summary>
/// What the app needs of Azure, read from its code, so that an addition there is missed in the template.
/// </summary>
internal static class AppNeeds
{
    private static readonly Type[] Types =
    [
        .. typeof(AppServices).Assembly.GetTypes(),
        .. typeof(StoreNames).Assembly.GetTypes(),
    ];

    public static IReadOnlyList<LocalFunction> Functions { get; } = LocalFunction.FindIn(Types);

    public static IEnumerable<BindingAttribute> Bindings =>
        Functions
            .SelectMany(function => ((MethodInfo)function.TriggerParameter.Member).GetParameters())
            .SelectMany(parameter => parameter.GetCustomAttributes<BindingAttribute>());

    public static IEnumerable<string> Settings => Constants(Types, "Setting");

    public static IEnumerable<string> Containers =>
        Constants([typeof(StoreNames)], "Container").Except([StoreNames.CosmosContainer]).Union(StoreNames.Containers);

    public static IEnumerable<string> Tables => Constants([typeof(StoreNames)], "Table").Union(StoreNames.Tables);

    private static IEnumerable<string> Constants(Type[] types, string suffix) =>
        from type in types
        from field in type.GetFields(BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic)
        where
            field.IsLiteral
            && field.FieldType == typeof(string)
            && field.Name.EndsWith(suffix, StringComparison.Ordinal)
        select (string)field.GetRawConstantValue();
}
