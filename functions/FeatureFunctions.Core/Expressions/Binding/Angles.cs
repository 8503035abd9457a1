using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Expressions.Evaluation;

namespace FeatureFunctions.Core.Expressions.Binding;

/// <summary>Trigonometry, in radians, and distances on the Earth, from degrees.</summary>
internal static class Angles
{
    private const DataType Double = DataType.Double;
    private const double MeanEarthRadiusKm = 6371.0088;

    public static Overload[] Overloads() =>
        [
            new("pi", [], _ => new Constant(Double, Value.Of(Math.PI))),
            Numbers.OfReal("radians", Radians),
            Numbers.OfReal("sin", Math.Sin),
            Numbers.OfReal("cos", Math.Cos),
            Numbers.OfReal("tan", Math.Tan),
            Numbers.OfReal("asin", Math.Asin),
            Numbers.OfReal("acos", Math.Acos),
            Numbers.OfReal("atan", Math.Atan),
            new("atan2", [Double, Double], nodes => new RealFunction(nodes, point => Math.Atan2(point[0], point[1]))),
            new("haversine_km", [Double, Double, Double, Double], nodes => new RealFunction(nodes, ends =>
                HaversineKm(ends[0], ends[1], ends[2], ends[3])
            )),
        ];

    private static double Radians(double degrees) => degrees * (Math.PI / 180);

    private static double HaversineKm(double latitude1, double longitude1, double latitude2, double longitude2)
    {
        var north = Math.Sin(Radians(latitude2 - latitude1) / 2);
        var east = Math.Sin(Radians(longitude2 - longitude1) / 2);
        var haversine = (north * north) + (Math.Cos(Radians(latitude1)) * Math.Cos(Radians(latitude2)) * east * east);
        // Rounding can take opposite points just past 1.
        return 2 * MeanEarthRadiusKm * Math.Asin(Math.Sqrt(Math.Clamp(haversine, 0, 1)));
    }
}
