namespace FeatureFunctions.Formats.Input.Values;

/// <summary>Takes the parts of a short text from its front.</summary>
internal ref struct TextScanner(ReadOnlySpan<char> text)
{
    private ReadOnlySpan<char> _rest = text;

    public readonly bool AtEnd => _rest.IsEmpty;

    public readonly char Next => _rest.IsEmpty ? '\0' : _rest[0];

    public bool Take(char wanted)
    {
        if (_rest.IsEmpty || _rest[0] != wanted)
            return false;
        _rest = _rest[1..];
        return true;
    }

    public bool Take(string word)
    {
        if (!_rest.StartsWith(word, StringComparison.OrdinalIgnoreCase))
            return false;
        _rest = _rest[word.Length..];
        return true;
    }

    public void Skip(string characters) => _rest = _rest.TrimStart(characters);

    /// <summary>Takes up to <paramref name="most"/> digits and says how many there were.</summary>
    public int Digits(int most, out int number)
    {
        number = 0;
        var count = 0;
        while (count < most && count < _rest.Length && char.IsAsciiDigit(_rest[count]))
        {
            number = (number * 10) + (_rest[count] - '0');
            count++;
        }
        _rest = _rest[count..];
        return count;
    }

    /// <summary>Takes one of the names, or its first three or more letters. Gives its place from 1, or 0.</summary>
    public int Name(string[] names)
    {
        var length = 0;
        while (length < _rest.Length && char.IsAsciiLetter(_rest[length]))
            length++;
        for (var i = 0; length >= 3 && i < names.Length; i++)
        {
            if (names[i].AsSpan().StartsWith(_rest[..length], StringComparison.OrdinalIgnoreCase))
            {
                _rest = _rest[length..];
                return i + 1;
            }
        }
        return 0;
    }
}
