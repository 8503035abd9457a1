using FeatureFunctions.Core.Aggregates;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Windows;

namespace FeatureFunctions.Core.Online;

internal enum FeatureStatus
{
    Present,

    /// <summary>Nothing is known of the key.</summary>
    NotFound,

    /// <summary>Nothing known lies within the window or ttl.</summary>
    OutsideMaxAge,
}

/// <param name="EventTime">The window's end for a hopping view, else the time of the last event drawn on.</param>
/// <param name="Values">One for each feature of the view, before defaults.</param>
internal sealed record KeyAnswer(FeatureStatus Status, long? EventTime, Value[] Values)
{
    public static KeyAnswer From(ViewDefinition view, string key, KeyState state, long at)
    {
        var period = new TimeRules(view).EventsAt(at);
        List<KeyEvent> events =
        [
            .. state.Events.Where(known => known.Inputs is not null && period.Contains(known.Time)),
        ];
        // With no window, a row above the floor is the last one whatever lies below.
        if (new EventPlace(period.First).IsBefore(state.Floor) && (view.Window is not null || events.Count == 0))
            throw Refusal(view, key, at, state.Crowded);

        var isKnown = state.Floor != EventPlace.Beginning || state.Events.Any(known => known.Inputs is not null);
        var values = view.Window is null
            ? events.LastOrDefault()?.Inputs ?? new Value[view.Features.Count]
            :
            [
                .. view.Features.Select(
                    (feature, i) =>
                        Aggregator.For(feature).Slide(KeyEvents.Input(view, i, events), [new(0, events.Count)])[0]
                ),
            ];
        return new(
            StatusOf(events.Count > 0, isKnown),
            view.Source.EventTime is null ? null : events.LastOrDefault()?.Time,
            values
        );
    }

    public static FeatureStatus StatusOf(bool hasEvents, bool isKnown) =>
        hasEvents ? FeatureStatus.Present
        : isKnown ? FeatureStatus.OutsideMaxAge
        : FeatureStatus.NotFound;

    public static RefusedException Refusal(ViewDefinition view, string key, long at, bool crowded) =>
        new(
            crowded
                ? $"Key '{KeyText.Show(key)}' has more than {KeyState.MostInTrailingWindow} events in the trailing "
                    + $"window of view '{view.Label}' at "
                    + $"{Micros.Format(at)}, which is more than one key may hold online. "
                    + $"Use a hopping window, which has no such limit."
                : $"The online store no longer holds what view '{view.Label}' was for key '{KeyText.Show(key)}' at "
                    + $"{Micros.Format(at)}. "
                    + "It answers from the key's newest event onwards. "
                    + "For earlier instants use 'featurefn training-set'."
        );
}
