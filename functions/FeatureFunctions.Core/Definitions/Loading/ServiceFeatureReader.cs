using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions.Yaml;

namespace FeatureFunctions.Core.Definitions.Loading;

/// <summary>Reads the <c>features</c> of one service.</summary>
internal sealed class ServiceFeatureReader(string service, Section<ViewDefinition> views, Mistakes mistakes)
{
    public IReadOnlyList<FeatureReference> Read(YamlValue list)
    {
        var chosen = new List<FeatureReference>();
        var isComplete = true;
        foreach (var item in list.List)
        {
            var resolved = mistakes.Flawless(() => ReadItem(item));
            isComplete &= resolved is not null;
            chosen.AddRange(resolved ?? []);
            if (chosen.Count > DefinitionLimits.Columns)
                throw item.Mistake($"A service can have at most {DefinitionLimits.Columns:N0} features.");
        }
        if (!isComplete)
            throw MistakeException.AlreadyNoted();

        var features = FeatureReference.NameApart(chosen);
        var sameNamed = features.GroupBy(feature => feature.QualifiedName).FirstOrDefault(same => same.Count() > 1);
        if (sameNamed?.First() is { } twice)
            throw list.Mistake(
                $"The feature '{twice.View.Label}:{twice.Feature.Name}' is asked for in two ways. "
                    + "Tell them apart with 'as', as in 'as: dest'."
            );
        CheckKeys(features, list);
        return features;
    }

    private static void CheckKeys(IReadOnlyList<FeatureReference> features, YamlValue list)
    {
        var keys = FeatureReference
            .UsesOf(features)
            .SelectMany(use => use.Keys.Select(key => (Key: key, View: use.Label)))
            .DistinctBy(use => use.Key);
        var byName = keys.GroupBy(use => use.Key.Name, StringComparer.OrdinalIgnoreCase);
        if (byName.FirstOrDefault(uses => uses.Count() > 1) is not { } clash)
            return;
        var uses = clash.Select(use => $"'{use.Key.Name}' is a {use.Key.Type.Name()} in view '{use.View}'");
        throw list.Mistake(
            $"The key {string.Join(", but ", uses)}. A request sends it once, so give it one name and type in both sources."
        );
    }

    private IReadOnlyList<FeatureReference> ReadItem(YamlValue item)
    {
        if (item.Entries is null)
            return Resolve(item);
        if (!item.Entries.Any(entry => entry.Name is "from" or "as" or "keys" or "with_request"))
            throw item.Mistake("Write a feature as \"view:feature\", in quotes and with no space after the colon.");

        var settings = new Settings(new(item, item), "feature", mistakes, "from", "as", "keys", "with_request");
        var role = settings["as"] is { } name ? Names.Check(name, name.Text) : null;
        var features = new List<FeatureReference>();
        foreach (var feature in settings.Required("from", "\"view:*\"").List.SelectMany(Resolve))
        {
            var use = new ViewUse(feature.View, KeysOf(feature.View, settings["keys"]))
            {
                Role = role,
                RequestColumns = CountsRequest(feature.View, settings["with_request"]) ? [] : null,
            };
            var used = feature with { Use = use };
            features.Add(used with { Name = Names.Check(item, used.OwnName) });
        }
        return features;
    }

    private static List<Field> KeysOf(ViewDefinition view, YamlValue? map)
    {
        var sent = map is null ? [] : KeyMap.Read(map, view.Entity);
        return
        [
            .. view.Keys.Select(key =>
                sent.TryGetValue(key.Name, out var name) ? key with { Name = Names.Check(name, name.Text) } : key
            ),
        ];
    }

    private static bool CountsRequest(ViewDefinition view, YamlValue? setting)
    {
        if (setting?.Flag != true)
            return false;
        if (view is { Window: TrailingWindow, Closed: Closed.Left or Closed.Neither, Offset: 0 })
            return true;
        throw setting.Mistake(
            $"'with_request' needs a trailing window with 'closed: left' or 'closed: neither' and no offset, so that the request's own event is never counted twice. View '{view.Label}' has {view.DescribeWindow() ?? "no window"}."
        );
    }

    private IReadOnlyList<FeatureReference> Resolve(YamlValue item)
    {
        try
        {
            return FeatureReference.Resolve([item.Text], FindView);
        }
        catch (UserErrorException error)
        {
            var remedy =
                error is NotFoundException
                    ? $" Service '{service}' uses it; to remove it, take it out of the service too."
                    : "";
            throw item.Mistake(error.Message + remedy);
        }
    }

    private ViewDefinition FindView(string name)
    {
        var otherSpelling = name.EndsWith("@1", StringComparison.Ordinal) ? name[..^2] : $"{name}@1";
        if ((views[name] ?? views[otherSpelling]) is { } view)
            return view;
        if (views.IsBroken(name) || views.IsBroken(otherSpelling))
            throw MistakeException.AlreadyNoted();
        throw new NotFoundException(Spelling.Unknown("view", name, views.All.Select(one => one.Label)));
    }
}
