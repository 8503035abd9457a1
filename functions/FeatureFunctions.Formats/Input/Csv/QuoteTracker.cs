namespace FeatureFunctions.Formats.Input.Csv;

/// <summary>
/// Follows CSV text character by character. A quote opens a quoted cell only at a cell's start; elsewhere, as in 5"
/// disk, it is text.
/// </summary>
internal struct QuoteTracker(char separator)
{
    private enum Place : byte
    {
        CellStart,
        Plain,
        Quoted,
        AfterQuote,
    }

    private Place _place;

    public readonly bool InQuotes => _place == Place.Quoted;

    /// <summary>Moves past a character, and says whether it was a quote that is only text.</summary>
    public bool Pass(char c)
    {
        var stray = c == '"' && _place == Place.Plain;
        _place = _place switch
        {
            Place.Quoted => c == '"' ? Place.AfterQuote : Place.Quoted,
            _ when c == separator || c is '\n' or '\r' => Place.CellStart,
            Place.CellStart or Place.AfterQuote when c == '"' => Place.Quoted,
            Place.CellStart when c == ' ' => Place.CellStart,
            _ => Place.Plain,
        };
        return stray;
    }
}
