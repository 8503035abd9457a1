using FeatureFunctions.App.Http;
using FeatureFunctions.Core;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.Extensions.Logging.Abstractions;

namespace FeatureFunctions.Platform.Tests.Http;

/// <summary>
/// The Functions worker hands over a route's exception inside an <see cref="AggregateException"/>; the local host does
/// not.
/// </summary>
public sealed class ProblemsTests
{
    [Fact]
    public void A_wrapped_failure_keeps_its_status_and_cause()
    {
        Assert.Equal((400, "No such column."), Answer(new UserErrorException("No such column.")));
        Assert.Equal((404, "No such job."), Answer(new NotFoundException("No such job.")));
        Assert.Equal((503, "Nothing is applied."), Answer(new HttpProblemException(503, "Nothing is applied.")));
    }

    [Fact]
    public void A_wrapped_surprise_is_a_500_that_hides_its_message()
    {
        var (status, detail) = Answer(new InvalidOperationException("private"));

        Assert.Equal(500, status);
        Assert.DoesNotContain("private", detail, StringComparison.Ordinal);
    }

    private static (int Status, string? Detail) Answer(Exception failure)
    {
        var problem = Assert.IsType<ProblemHttpResult>(
            Problems.From(new AggregateException(failure), new DefaultHttpContext(), NullLogger.Instance)
        );
        return (problem.StatusCode, problem.ProblemDetails.Detail);
    }
}
