using FeatureFunctions.Core.Definitions;

namespace FeatureFunctions.Cli.Training;

/// <summary>Warns of inputs that are nearly always null. Those of one view share a cause, and so one warning.</summary>
/// <param name="sparseViews">The join's warning of each view that had few values, by the view's label.</param>
internal sealed class NullWarnings(ServiceDefinition service, IReadOnlyDictionary<string, string> sparseViews)
{
    private const double NearlyAll = 0.95;
    private const string WhatTheModelDoes =
        "The model takes a null number as its median over the training rows, and a null text as empty.";

    public IReadOnlyList<string> Of(TimeSplit split)
    {
        var inputs = split
            .Train.Inputs.Names.Select(name => In(split.Train, name, "training") ?? In(split.Test, name, "test"))
            .OfType<NullInput>()
            .ToLookup(input => ViewOf(input.Name));

        var warnings = new List<string>();
        foreach (var (view, warning) in sparseViews)
            warnings.Add(inputs.Contains(view) ? $"{warning} {WhatTheModelDoes}" : warning);
        foreach (var ofView in inputs)
        {
            if (ofView.Key is null)
                warnings.AddRange(ofView.Select(input => Describe([input], "")));
            else if (!sparseViews.ContainsKey(ofView.Key))
                warnings.Add(Describe([.. ofView], $" of view '{ofView.Key}'"));
        }
        return warnings;
    }

    private static NullInput? In(Examples examples, string input, string side)
    {
        var column = examples.Inputs[input];
        var nulls = column.Nulls.AsSpan().Count(true);
        return nulls < NearlyAll * column.Length
            ? null
            : new(input, $"{nulls:N0} of the {column.Length:N0} {side} rows");
    }

    private static string Describe(List<NullInput> inputs, string origin)
    {
        var first = inputs[0];
        var others = string.Join(", ", inputs.Skip(1).Select(input => $"'{input.Name}'"));
        var alike = inputs.Count == 1 ? "" : $" Nearly always null too: {others}.";
        return $"Input '{first.Name}'{origin} is null in {first.Where}.{alike} "
            + $"Check that the data has values for those rows' keys and times. {WhatTheModelDoes}";
    }

    // A derived value counts with a view that it reads only if that view is known to lack values.
    private string? ViewOf(string input)
    {
        if (service.Features.FirstOrDefault(feature => feature.Name == input) is { } reference)
            return reference.Use.Label;
        var reads = service.Derived.Where(derived => derived.Name == input).SelectMany(one => one.Expression.Reads);
        return reads.Select(ViewOf).OfType<string>().FirstOrDefault(sparseViews.ContainsKey);
    }

    private sealed record NullInput(string Name, string Where);
}
