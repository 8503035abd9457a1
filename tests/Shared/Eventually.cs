namespace FeatureFunctions.Tests;

internal static class Eventually
{
    /// <summary>Only there to end a test that hangs, so it is far above what a busy machine needs.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    public static async Task TrueAsync(
        Func<Task<bool>> condition,
        [System.Runtime.CompilerServices.CallerArgumentExpression(nameof(condition))] string text = null
    )
    {
        var deadline = DateTime.UtcNow + Patience;
        while (!await condition())
        {
            Assert.True(DateTime.UtcNow < deadline, $"Still false: {text}");
            await Task.Delay(50);
        }
    }

    /// <summary>
    /// Repeats some checks until they pass. When patience runs out, their last failure is the test's.
    /// </summary>
    public static async Task PassesAsync(Func<Task> checks)
    {
        var deadline = DateTime.UtcNow + Patience;
        while (DateTime.UtcNow < deadline)
        {
            if (await Record.ExceptionAsync(checks) is null)
                return;
            await Task.Delay(100);
        }
        await checks();
    }
}
