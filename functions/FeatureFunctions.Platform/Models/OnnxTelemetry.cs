using System.Runtime.InteropServices;
using Microsoft.ML.OnnxRuntime;

namespace FeatureFunctions.Platform.Models;

/// <summary>ONNX Runtime reports to its maker unless told otherwise before its native library loads.</summary>
internal static class OnnxTelemetry
{
    private const string Variable = "ORT_DISABLE_TELEMETRY";

    private static readonly Lazy<OrtEnv> QuietRuntime = new(() =>
    {
        Environment.SetEnvironmentVariable(Variable, "1");

        // On Unix, .NET keeps its own copy of the environment, which native code never sees.
        if (!OperatingSystem.IsWindows() && SetEnv(Variable, "1", overwrite: 1) != 0)
            throw new InvalidOperationException($"{Variable} could not be set.");
        var runtime = OrtEnv.Instance();
        runtime.DisableTelemetryEvents();
        return runtime;
    });

    /// <summary>Call before any other use of ONNX Runtime.</summary>
    public static void TurnOff() => _ = QuietRuntime.Value;

    [DllImport("libc", EntryPoint = "setenv", BestFitMapping = false)]
    private static extern int SetEnv(
        [MarshalAs(UnmanagedType.LPUTF8Str)] string name,
        [MarshalAs(UnmanagedType.LPUTF8Str)] string value,
        int overwrite
    );
}
