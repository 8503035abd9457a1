using FeatureFunctions.Core.Data;
using FeatureFunctions.Platform.TrainingSets;

namespace FeatureFunctions.Cli.Drafting;

/// <summary>Guesses what a first model is given: the training source's own columns, and the views that would help.</summary>
internal sealed class ServiceDraft
{
    private const int MostRequestValues = 20;

    private readonly IReadOnlyDictionary<SourceDraft, SourceSample> _samples;
    private readonly List<string> _features = [];
    private readonly List<string> _omissions = [];

    public ServiceDraft(
        SourceDraft training,
        IReadOnlyList<ViewDraft> views,
        IReadOnlyDictionary<SourceDraft, SourceSample> samples
    )
    {
        Training = training;
        _samples = samples;
        foreach (var view in views)
        {
            if (ReasonToOmit(view) is { } reason)
                _omissions.Add($"{view.Name} is left out, since {reason}.");
            else
                _features.AddRange(References(view));
        }

        var keys = samples.Keys.Select(source => source.Key?.Name).ToHashSet();
        var usable = training.Values.Where(column => !keys.Contains(column.Name) && CanBeRequested(column)).ToList();
        Request = [.. usable.Take(MostRequestValues)];
        if (usable.Count > MostRequestValues)
        {
            var others = usable.Skip(MostRequestValues).Select(column => column.Name);
            _omissions.Add($"The request could also have: {string.Join(", ", others)}.");
        }
    }

    public SourceDraft Training { get; }
    public IReadOnlyList<DraftColumn> Request { get; }
    public IReadOnlyList<string> Features => _features;

    /// <summary>A sentence for each thing that was left out.</summary>
    public IReadOnlyList<string> Omissions => _omissions;

    /// <summary>The source whose rows are likeliest to be what is predicted. Null if none has a time.</summary>
    public static SourceDraft? TrainingSourceAmong(IEnumerable<SourceDraft> sources) =>
        sources.Where(source => source.HasTime).MaxBy(source => (source.Id is not null, source.Label is not null));

    private static IEnumerable<string> References(ViewDraft view)
    {
        var columns = view.Source.Measures();
        if (view.Source.IsWindowed || columns.TrueForAll(CanBeInput))
            return [$"{view.Name}:*"];
        return columns.Where(CanBeInput).Select(column => $"{view.Name}:{column.Name}");
    }

    // A list is an input only if all its values have one length, which the survey does not know.
    private static bool CanBeInput(DraftColumn column) =>
        !column.IsTime && !column.Type.IsList() && column.Name != TrainingSetBuilder.Label;

    private bool CanBeRequested(DraftColumn column)
    {
        var isMostlyUnique = column.Type == DataType.String && column.Survey.Distinct > column.Survey.Rows / 2;
        return CanBeInput(column)
            && column != Training.Label
            && column.Survey.Distinct > 1
            && !column.IsNamedAsId
            && !isMostlyUnique;
    }

    private string? ReasonToOmit(ViewDraft view)
    {
        var source = view.Source;
        if (source == Training && !source.IsWindowed)
            return "it holds the very row that is predicted";
        if (!_samples[Training].Supplies(source.Key))
            return $"{Training.Name} has no {source.Key!.Type.Name()} column {source.Key.Name}";

        // The first rows of a longer file do not show which keys the rest has.
        if (!source.Survey.IsWhole)
            return null;
        var share = _samples[source].ShareFound(_samples[Training], source.Key, view.Days);
        return share < JoinFindings.AlmostNone
            ? $"only {100 * share:0.#}% of the rows of {Training.Name} would get a value from it"
            : null;
    }
}
