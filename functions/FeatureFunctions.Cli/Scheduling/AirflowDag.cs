using System.Globalization;
using System.Text;
using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Cli.Scheduling;

/// <summary>
/// An Airflow DAG that materializes and then trains. What a user typed enters it only as Python literals, and reaches
/// featurefn as a list of arguments: neither a shell nor Airflow's Jinja templates ever read it.
/// </summary>
/// <param name="Folder">Where featurefn runs, which is where it looks for profiles.yaml.</param>
/// <param name="RetryDelay">In microseconds, as is <paramref name="TestLast"/>.</param>
/// <param name="Split">A fixed split, in place of one that lies <paramref name="TestLast"/> before each run.</param>
internal sealed record AirflowDag(
    string Id,
    string Schedule,
    int Retries,
    long RetryDelay,
    IReadOnlyList<string> Tags,
    string Program,
    string Folder,
    string? Profile,
    IReadOnlyList<string> Services,
    string Trainer,
    long TestLast,
    long? Split
)
{
    public string ToPython() =>
        $$""""
            """Moves streamed events into history, then trains and publishes each model. Written by 'featurefn airflow'."""

            import subprocess
            from datetime import datetime, timedelta, timezone

            try:
                from airflow.sdk import DAG, task
            except ImportError:  # Airflow 2
                from airflow import DAG
                from airflow.decorators import task

            PROGRAM = {{Literal(Program)}}
            FOLDER = {{Literal(Folder)}}
            CONNECTION = {{List(Profile is null ? [] : ["--profile", Profile])}}
            SERVICES = {{List(Services)}}


            def featurefn(*arguments):
                done = subprocess.run(
                    [PROGRAM, *arguments, *CONNECTION],
                    cwd=FOLDER,
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.STDOUT,
                    encoding="utf-8",
                    errors="replace",
                )
                print(done.stdout)
                done.check_returncode()


            @task
            def materialize():
                featurefn("materialize")


            @task
            def train(service):
                split = {{SplitExpression()}}
                featurefn("train", service, "--split", split, "--trainer", {{Literal(Trainer)}})


            with DAG(
                dag_id={{Literal(Id)}},
                schedule={{Literal(Schedule)}},
                start_date=datetime(2024, 1, 1, tzinfo=timezone.utc),
                catchup=False,
                max_active_runs=1,
                default_args={"retries": {{Retries}}, "retry_delay": {{TimeDelta(RetryDelay)}}},
                tags={{List(Tags)}},
            ) as dag:
                materialized = materialize()
                for name in SERVICES:
                    materialized >> train.override(task_id="train_" + name)(name)

            """".ReplaceLineEndings("\n");

    private static string Literal(string text) => $"\"{string.Concat(text.EnumerateRunes().Select(Escaped))}\"";

    private static string Escaped(Rune letter) =>
        letter.Value switch
        {
            '"' or '\\' => $"\\{letter}",
            >= ' ' and <= '~' => letter.ToString(),
            _ => $"\\U{letter.Value:x8}",
        };

    private static string List(IEnumerable<string> texts) => $"[{string.Join(", ", texts.Select(Literal))}]";

    private static string TimeDelta(long length) =>
        length % Micros.Day == 0
            ? $"timedelta(days={length / Micros.Day})"
            : string.Create(CultureInfo.InvariantCulture, $"timedelta(seconds={(decimal)length / Micros.Second})");

    private string SplitExpression() =>
        Split is { } split
            ? Literal(Micros.Format(split))
            : $"(datetime.now(timezone.utc) - {TimeDelta(TestLast)}).strftime(\"%Y-%m-%dT%H:%M:%SZ\")";
}
