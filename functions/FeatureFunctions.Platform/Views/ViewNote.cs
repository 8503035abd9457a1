namespace FeatureFunctions.Platform.Views;

/// <summary>Kept with each commit of a feature table, which is made only after the view's online items are written.</summary>
internal sealed record ViewNote(string Job, string Fingerprint, bool Online, string HistoryTable, long HistoryVersion);
