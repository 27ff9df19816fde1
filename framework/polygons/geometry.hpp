// Polygons in the plane. With degrees, x is longitude and y is latitude, and an edge is straight in
// those coordinates, as GeoJSON defines it.
#pragma once

#include <bnf/random.hpp>

#include <limits>
#include <numbers>
#include <string>
#include <vector>

namespace bnf::maps {

/// Of the WGS84 ellipsoid.
constexpr double equatorial_km = 6378.137;
constexpr double flattening = 1 / 298.257223563;

constexpr double radians(double degrees) {
    return degrees * std::numbers::pi / 180;
}

/// The area of one degree of longitude by one of latitude, at this latitude.
double square_degree_km2(double latitude);

struct Point {
    double x = 0;
    double y = 0;
};

/// Starts empty.
struct Box {
    double west = std::numeric_limits<double>::infinity();
    double south = std::numeric_limits<double>::infinity();
    double east = -std::numeric_limits<double>::infinity();
    double north = -std::numeric_limits<double>::infinity();

    double width() const { return east - west; }
    double height() const { return north - south; }
    void extend(Point point);
};

/// Wound either way. The last point is joined to the first.
using Ring = std::vector<Point>;

/// The boundary, then any holes.
using Polygon = std::vector<Ring>;

struct Region {
    std::string name{};
    std::vector<Polygon> polygons{};
};

Box bounds(const Polygon& polygon);
Box bounds(const Region& region);

/// One region with the polygons of all.
Region merged(const std::vector<Region>& regions);

/// Moves each polygon by whole turns to lie nearest this longitude, which joins up an outline that
/// was cut at the date line.
void turn_toward(Region& region, double longitude);

/// The x at which the polygon's edges cross the line at `y`, ascending. The polygon's inside lies
/// between the first and second, the third and fourth, and so on.
std::vector<double> crossings(const Polygon& polygon, double y);

bool contains(const Polygon& polygon, Point point);

/// The part of a region that lies in one cell of a grid.
struct Piece {
    Point centroid;
    /// In square kilometres for degrees, else in the coordinates' unit squared.
    double area = 0;
};

/// Cuts a region exactly along a grid of square cells.
std::vector<Piece> cut(const Region& region, double resolution, bool geographic);

/// The area in the coordinates' own unit squared, even for degrees.
double planar_area(const Region& region);

/// Uniform by area, on the sphere for degrees.
std::vector<Point> random_points(const Region& region, std::size_t count, bool geographic,
                                 Random& random);

}  // namespace bnf::maps
