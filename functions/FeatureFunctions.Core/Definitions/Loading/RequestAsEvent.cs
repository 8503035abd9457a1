using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions.Yaml;

namespace FeatureFunctions.Core.Definitions.Loading;

/// <summary>Works out what a request must supply to the views that count it as an event, by <c>with_request</c>.</summary>
internal static class RequestAsEvent
{
    /// <summary>
    /// Tells each use that counts the request its columns, and adds those that are not declared to the request.
    /// </summary>
    public static List<FeatureReference> WithColumns(
        IReadOnlyList<FeatureReference> chosen,
        List<Field> request,
        Names names,
        YamlValue service
    )
    {
        var keys = chosen.SelectMany(feature => feature.Use.Keys);
        var counting = chosen.Where(feature => feature.Use.RequestColumns is not null);
        var columns = new Dictionary<string, List<string>>();
        foreach (var ofUse in counting.GroupBy(feature => feature.Use.Id))
        {
            var needed = ColumnsNeeded(ofUse, request);
            foreach (var column in needed.Except(request).Except(keys).ToList())
            {
                if (names.Has(column.Name))
                    throw service.Mistake(
                        $"With 'with_request', view '{ofUse.First().View.Label}' needs '{column.Name}' from the "
                            + $"request as a {column.Type.Name()}. Declare it so."
                    );
                names.Reserve(column.Name, $"the column '{column.Name}', which 'with_request' takes from the request");
                request.Add(column);
            }
            columns[ofUse.Key] = needed.ConvertAll(column => column.Name);
        }
        return [.. chosen.Select(feature => feature with { Use = Told(feature.Use) })];

        ViewUse Told(ViewUse use) => use with { RequestColumns = columns.GetValueOrDefault(use.Id) };
    }

    // A derivation that the service does not declare as a request value is computed from its own columns.
    private static List<Field> ColumnsNeeded(IEnumerable<FeatureReference> ofOneUse, List<Field> request)
    {
        var view = ofOneUse.First().View;
        var needed = new List<Field>();
        var visited = new HashSet<string>(view.KeyColumns);
        foreach (var name in ofOneUse.SelectMany(feature => feature.Feature.Reads).Concat(view.Where?.Reads ?? []))
            Visit(name);
        return needed;

        void Visit(string name)
        {
            var field = view.Source.Fields.First(field => field.Name == name);
            if (!visited.Add(name) || (name == view.Source.EventTime && field.Type == DataType.Timestamp))
                return;
            var derivation = view.Source.Derived.FirstOrDefault(derived => derived.Name == name);
            if (derivation is null || request.Exists(value => value.Name == name))
            {
                needed.Add(field);
                return;
            }
            foreach (var read in derivation.Expression.Reads)
                Visit(read);
        }
    }
}
