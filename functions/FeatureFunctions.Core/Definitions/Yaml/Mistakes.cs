using YamlDotNet.Core;

namespace FeatureFunctions.Core.Definitions.Yaml;

/// <summary>Gathers what is wrong in features.yaml, so that one run reports every independent mistake.</summary>
internal sealed class Mistakes
{
    private readonly List<DefinitionMistake> _found = [];
    private int _failures;

    public void Add(YamlValue place, string message) => Add(place.Mistake(message));

    /// <summary>The result, or the default if <paramref name="read"/> gave up at a mistake.</summary>
    public T? Try<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (MistakeException mistake)
        {
            Add(mistake);
            return default;
        }
    }

    /// <summary>Like <see cref="Try"/>, but null also if a mistake was noted on the way.</summary>
    public T? Flawless<T>(Func<T> read)
        where T : class
    {
        var before = _failures;
        var result = Try(read);
        return _failures == before ? result : null;
    }

    public void ThrowIfAny()
    {
        if (_found.Count > 0)
            throw new InvalidDefinitionsException([.. _found.OrderBy(mistake => (mistake.Line, mistake.Column))]);
    }

    private void Add(MistakeException error)
    {
        _failures++;
        if (error.Mistake is { } mistake && !_found.Contains(mistake))
            _found.Add(mistake);
        if (_found.Count == DefinitionLimits.MistakesReported)
            ThrowIfAny();
    }
}

/// <summary>Gives up reading one part of the definitions. It never leaves the loader.</summary>
internal sealed class MistakeException : Exception
{
    public MistakeException(Mark place, string message) => Mistake = new((int)place.Line, (int)place.Column, message);

    private MistakeException() { }

    public DefinitionMistake? Mistake { get; }

    /// <summary>For a part that depends on another whose mistake is already noted.</summary>
    public static MistakeException AlreadyNoted() => new();
}
