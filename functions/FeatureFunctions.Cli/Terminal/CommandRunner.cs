using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using System.CommandLine.Parsing;
using FeatureFunctions.Core;
using FeatureFunctions.Platform;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Cli.Terminal;

/// <summary>Runs one command, and turns its end into an exit code and at most one plain message.</summary>
internal static class CommandRunner
{
    public static async Task<int> RunAsync(Command root, string[] arguments)
    {
        // A RootCommand would bring these, but also take the assembly's name in place of the tool's.
        root.Options.Add(new HelpOption());
        root.Options.Add(new VersionOption());

        if (arguments is [])
        {
            await root.Parse("--help").InvokeAsync(new InvocationConfiguration { Output = Console.Error });
            return ExitCode.WrongCall;
        }

        // An argument that starts with @ is a file's name, never a list of more arguments.
        var call = root.Parse(arguments, new ParserConfiguration { ResponseFileTokenReplacer = null });
        if (call.Action is ParseErrorAction)
            return WrongCall(call, call.Errors.Select(error => error.Message));

        try
        {
            return await call.InvokeAsync(
                new InvocationConfiguration
                {
                    EnableDefaultExceptionHandler = false,
                    ProcessTerminationTimeout = TimeSpan.FromSeconds(10),
                }
            );
        }
        catch (WrongCallException wrong)
        {
            return WrongCall(call, [wrong.Message]);
        }
        catch (Exception failure)
        {
            Messages.Error(Describe(failure));
            return ExitCode.Failure;
        }
    }

    private static string Describe(Exception failure) =>
        failure switch
        {
            UserErrorException or HttpProblemException or IOException or UnauthorizedAccessException => failure.Message,
            OperationCanceledException { InnerException: TimeoutException } => "The host did not answer in time.",
            OperationCanceledException => "Stopped before the end.",
            HttpRequestException => $"The host did not answer: {failure.Message}",
            Azure.Identity.AuthenticationFailedException => $"Azure sign-in failed. Run 'az login'. {failure.Message}",
            _ => StorageFault.Describe(failure)
                ?? $"featurefn met a fault of its own. Please report it with this text.\n{failure}",
        };

    private static int WrongCall(ParseResult call, IEnumerable<string> causes)
    {
        foreach (var cause in causes)
            Messages.Error(cause);
        Messages.Note($"See '{FullName(call.CommandResult)} --help'.");
        return ExitCode.WrongCall;
    }

    private static string FullName(CommandResult called) =>
        called.Parent is CommandResult parent ? $"{FullName(parent)} {called.Command.Name}" : called.Command.Name;
}

internal static class ExitCode
{
    public const int Success = 0;
    public const int Failure = 1;
    public const int WrongCall = 2;
}

/// <summary>
/// The arguments are wrong in a way that the parser cannot see, such as two options that exclude each other.
/// </summary>
internal sealed class WrongCallException(string message) : UserErrorException(message);
