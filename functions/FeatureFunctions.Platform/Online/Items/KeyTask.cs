using FeatureFunctions.Core.Online;

namespace FeatureFunctions.Platform.Online.Items;

/// <summary>What one writer wants done to one key, and how that went.</summary>
internal abstract class KeyTask(string key)
{
    public string Key => key;

    /// <summary>The key is short or damaged, and only history can make it whole.</summary>
    public bool NeedsHistory { get; set; }

    /// <summary>Starts from nothing where the key cannot be read. Otherwise such a key is left as it is.</summary>
    public virtual bool Mends => false;

    /// <summary>The next edit, given the head as it is now. Null when there is nothing to do.</summary>
    public abstract KeyEdit? EditFor(KeyHead head);

    /// <summary>Told that the edit was made. False if there are more.</summary>
    public virtual bool Made() => true;

    /// <summary>Told that another writer came first.</summary>
    public virtual void Lost() { }

    /// <summary>Told that the key's events were thrown away, so that earlier edits count for nothing.</summary>
    public virtual void StartOver() { }
}
