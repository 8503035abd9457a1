using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Core.Definitions;

/// <summary>
/// One way in which a view is asked. A service may ask a view twice, as for an origin and a destination.
/// </summary>
/// <param name="Keys">The view's keys, by the names under which they are sent.</param>
internal sealed record ViewUse(ViewDefinition View, IReadOnlyList<Field> Keys)
{
    /// <summary>Comes before the names of its features.</summary>
    public string? Role { get; init; }

    /// <summary>
    /// Set when the request counts as one more event: the request values that are that event's columns.
    /// </summary>
    public IReadOnlyList<string>? RequestColumns { get; init; }

    /// <summary>The same exactly for the uses that one read answers.</summary>
    public string Id => $"{View.Id}{Meaning}";

    /// <summary>Empty for a view that is asked by its own keys, and without the request.</summary>
    public string Meaning
    {
        get
        {
            var sent = Keys.Select(key => key.Name);
            var byKeys = sent.SequenceEqual(View.Entity.Keys) ? "" : $" by {string.Join(", ", sent)}";
            return RequestColumns is null ? byKeys : $"{byKeys} with the request";
        }
    }

    public string Label => Role is null ? View.Label : $"{View.Label} as {Role}";

    public static ViewUse Plain(ViewDefinition view) => new(view, view.Keys);

    /// <summary>The entity's name, if it may stand for this key.</summary>
    public string? AliasOf(Field key) => View.Entity.Keys is [var only] && only == key.Name ? View.Entity.Name : null;
}
