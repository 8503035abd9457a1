using FeatureFunctions.Core.Definitions.Yaml;

namespace FeatureFunctions.Core.Definitions.Loading;

/// <summary>
/// Names that lie side by side. They become blob paths and Delta columns, so case alone does not tell two apart.
/// </summary>
internal sealed class Names
{
    private readonly Dictionary<string, string> _taken = new(StringComparer.OrdinalIgnoreCase);

    public static string Check(YamlValue place, string name, bool dashes = false) =>
        name.Length is > 0 and <= DefinitionLimits.NameLength
        && char.IsAsciiLetter(name[0])
        && name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter == '_' || (dashes && letter == '-'))
            ? name
            : throw place.Mistake(
                $"'{name}' cannot be a name. Start with a letter, and use at most {DefinitionLimits.NameLength} ASCII letters, digits{(dashes ? ", dashes" : "")} and underscores."
            );

    public bool Has(string name) => _taken.ContainsKey(name);

    public void Reserve(string name, string holder) => _taken.TryAdd(name, holder);

    public string Claim(YamlValue place, string kind, bool dashes = false) =>
        Claim(place, Check(place, place.Text, dashes), kind);

    public string Claim(YamlValue place, string name, string kind) =>
        _taken.TryAdd(name, $"the {kind} '{place.Text}' on line {place.Start.Line}")
            ? name
            : throw place.Mistake(
                $"The name '{place.Text}' clashes with {_taken[name]}. Choose another; "
                    + "upper and lower case count as the same."
            );
}
