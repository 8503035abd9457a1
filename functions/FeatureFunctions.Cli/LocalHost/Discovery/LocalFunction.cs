using System.Reflection;
using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Microsoft.Azure.Functions.Worker.Extensions.Abstractions;
using Microsoft.DurableTask;
using Microsoft.DurableTask.Client;
using Microsoft.Extensions.DependencyInjection;

namespace FeatureFunctions.Cli.LocalHost.Discovery;

/// <summary>One run of a function. <paramref name="Trigger"/> is the value of its trigger parameter.</summary>
internal readonly record struct Invocation(IServiceProvider Services, object? Trigger, CancellationToken Cancellation);

/// <summary>A [Function] method of the app.</summary>
internal sealed class LocalFunction
{
    private readonly MethodInfo method;

    private LocalFunction(string name, MethodInfo method)
    {
        this.method = method;
        Name = name;
        TriggerParameter = method
            .GetParameters()
            .Single(parameter => parameter.IsDefined(typeof(TriggerBindingAttribute)));
        Trigger = TriggerParameter.GetCustomAttribute<TriggerBindingAttribute>()!;
    }

    public string Name { get; }

    public TriggerBindingAttribute Trigger { get; }

    public ParameterInfo TriggerParameter { get; }

    public Type DeclaringType => method.DeclaringType!;

    public static IReadOnlyList<LocalFunction> FindIn(IEnumerable<Type> types) =>
        [
            .. from type in types
            from method in type.GetMethods(
                BindingFlags.Public | BindingFlags.Instance | BindingFlags.Static | BindingFlags.DeclaredOnly
            )
            let function = method.GetCustomAttribute<FunctionAttribute>()
            where function is not null
            select new LocalFunction(function.Name, method),
        ];

    /// <summary>
    /// Does all reflection now. As in the Functions worker, each run gets a new instance of the class.
    /// </summary>
    public Func<Invocation, Task<object?>> Bind()
    {
        var create = method.IsStatic ? null : ActivatorUtilities.CreateFactory(DeclaringType, []);
        var binders = Array.ConvertAll(method.GetParameters(), BinderFor);
        var invoker = MethodInvoker.Create(method);
        var finish = AwaiterFor(method.ReturnType);
        return invocation =>
        {
            var arguments = new object?[binders.Length];
            for (var i = 0; i < binders.Length; i++)
                arguments[i] = binders[i](invocation);
            var instance = create?.Invoke(invocation.Services, null);
            return finish(invoker.Invoke(instance, arguments.AsSpan()));
        };
    }

    private Func<Invocation, object?> BinderFor(ParameterInfo parameter)
    {
        var name = parameter.Name!;
        var type = parameter.ParameterType;
        if (parameter.Position == TriggerParameter.Position)
            return invocation => invocation.Trigger;
        if (type == typeof(CancellationToken))
            return invocation => invocation.Cancellation;
        if (parameter.IsDefined(typeof(DurableClientAttribute)))
            return invocation => invocation.Services.GetRequiredService<DurableTaskClient>();
        if (Trigger is HttpTriggerAttribute && type == typeof(string))
            return invocation => ((HttpRequest)invocation.Trigger!).RouteValues[name];
        if (Trigger is OrchestrationTriggerAttribute && type != typeof(FunctionContext))
        {
            var input = Generic<Func<TaskOrchestrationContext, object?>>(nameof(InputOf), type);
            return invocation => input((TaskOrchestrationContext)invocation.Trigger!);
        }

        throw new NotSupportedException(
            $"The local host cannot supply '{name}', a {type.Name}, to the function {Name}."
        );
    }

    private static Func<object?, Task<object?>> AwaiterFor(Type returned)
    {
        if (returned == typeof(Task))
            return AwaitNothing;
        if (returned.IsAssignableTo(typeof(Task)))
            return Generic<Func<object?, Task<object?>>>(nameof(AwaitResult), returned.GenericTypeArguments[0]);
        if (returned.GetMethod(nameof(Task.GetAwaiter)) is not null)
            throw new NotSupportedException($"A function returns a value or a Task, not a {returned.Name}.");
        return Task.FromResult;
    }

    private static TDelegate Generic<TDelegate>(string helper, Type argument)
        where TDelegate : Delegate =>
        typeof(LocalFunction)
            .GetMethod(helper, BindingFlags.NonPublic | BindingFlags.Static)!
            .MakeGenericMethod(argument)
            .CreateDelegate<TDelegate>();

    private static object? InputOf<T>(TaskOrchestrationContext context) => context.GetInput<T>();

    private static async Task<object?> AwaitResult<T>(object? task) => await (Task<T>)task!;

    private static async Task<object?> AwaitNothing(object? task)
    {
        await (Task)task!;
        return null;
    }
}
