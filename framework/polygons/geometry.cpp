#include "polygons/geometry.hpp"

#include <bnf/errors.hpp>

#include <algorithm>
#include <cmath>
#include <map>

namespace bnf::maps {
namespace {

/// Keeps the part of a ring where side * (coordinate - limit) >= 0 (Sutherland and Hodgman).
/// A concave ring may gain edges of no width, which add no area.
Ring clipped(const Ring& ring, double Point::*axis, double limit, double side) {
    Ring kept;
    for (std::size_t i = 0; i < ring.size(); ++i) {
        const Point from = ring[i];
        const Point to = ring[(i + 1) % ring.size()];
        const double before = side * (from.*axis - limit);
        const double after = side * (to.*axis - limit);
        if (before >= 0) {
            kept.push_back(from);
        }
        if ((before < 0) != (after < 0)) {
            const double share = before / (before - after);
            kept.push_back({from.x + share * (to.x - from.x), from.y + share * (to.y - from.y)});
        }
    }
    return kept;
}

Ring between(const Ring& ring, double Point::*axis, double low, double high) {
    return clipped(clipped(ring, axis, low, 1), axis, high, -1);
}

/// The integrals of 1, x and y over rings, measured from a nearby origin to keep their digits.
struct AreaMoments {
    double area = 0;
    double x = 0;
    double y = 0;

    void add(const Ring& ring, Point origin, double sign) {
        for (std::size_t i = 0; i < ring.size(); ++i) {
            const Point& next = ring[(i + 1) % ring.size()];
            const Point a{ring[i].x - origin.x, ring[i].y - origin.y};
            const Point b{next.x - origin.x, next.y - origin.y};
            const double cross = sign * (a.x * b.y - b.x * a.y);
            area += cross / 2;
            x += cross * (a.x + b.x) / 6;
            y += cross * (a.y + b.y) / 6;
        }
    }
};

double signed_area(const Ring& ring) {
    AreaMoments moments;
    moments.add(ring, ring.front(), 1);
    return moments.area;
}

/// Square cells counted from a corner, with the part of a region that each has been given.
struct CellCutter {
    Point corner;
    double size = 0;
    std::map<std::pair<long, long>, AreaMoments> cells{};

    Point corner_of(long row, long column) const {
        return {corner.x + size * static_cast<double>(column),
                corner.y + size * static_cast<double>(row)};
    }

    std::pair<long, long> span_of(const Ring& ring, double Point::*axis) const {
        const auto [low, high] = std::ranges::minmax(ring, {}, axis);
        return {static_cast<long>((low.*axis - corner.*axis) / size),
                static_cast<long>((high.*axis - corner.*axis) / size)};
    }

    void add(const Ring& ring, bool hole) {
        const double sign = (signed_area(ring) < 0) == hole ? 1 : -1;
        const auto [first_row, last_row] = span_of(ring, &Point::y);
        for (long row = first_row; row <= last_row; ++row) {
            const double south = corner_of(row, 0).y;
            const Ring strip = between(ring, &Point::y, south, south + size);
            if (strip.empty()) {
                continue;
            }
            const auto [first, last] = span_of(strip, &Point::x);
            for (long column = first; column <= last; ++column) {
                const Point origin = corner_of(row, column);
                cells[{row, column}].add(between(strip, &Point::x, origin.x, origin.x + size),
                                         origin, sign);
            }
        }
    }
};

}  // namespace

double square_degree_km2(double latitude) {
    // The product of the two principal radii of curvature, times cos(latitude).
    constexpr double e2 = flattening * (2 - flattening);
    constexpr double degree_km = radians(1) * equatorial_km;
    const double w2 = 1 - e2 * std::pow(std::sin(radians(latitude)), 2);
    return degree_km * degree_km * (1 - e2) / (w2 * w2) * std::cos(radians(latitude));
}

void Box::extend(Point point) {
    west = std::min(west, point.x);
    east = std::max(east, point.x);
    south = std::min(south, point.y);
    north = std::max(north, point.y);
}

Box bounds(const Polygon& polygon) {
    Box box;
    for (const Ring& ring : polygon) {
        for (const Point point : ring) {
            box.extend(point);
        }
    }
    return box;
}

Box bounds(const Region& region) {
    Box box;
    for (const Polygon& polygon : region.polygons) {
        const Box part = bounds(polygon);
        box.extend({part.west, part.south});
        box.extend({part.east, part.north});
    }
    return box;
}

Region merged(const std::vector<Region>& regions) {
    Region whole;
    for (const Region& region : regions) {
        whole.polygons.insert(whole.polygons.end(), region.polygons.begin(), region.polygons.end());
    }
    return whole;
}

void turn_toward(Region& region, double longitude) {
    for (Polygon& polygon : region.polygons) {
        const Box box = bounds(polygon);
        const double turn = 360 * std::round((longitude - (box.west + box.east) / 2) / 360);
        for (Ring& ring : polygon) {
            for (Point& point : ring) {
                point.x += turn;
            }
        }
    }
}

std::vector<double> crossings(const Polygon& polygon, double y) {
    std::vector<double> found;
    for (const Ring& ring : polygon) {
        Point from = ring.back();
        for (const Point to : ring) {
            if ((from.y <= y) != (to.y <= y)) {
                found.push_back(from.x + (y - from.y) / (to.y - from.y) * (to.x - from.x));
            }
            from = to;
        }
    }
    std::sort(found.begin(), found.end());
    return found;
}

bool contains(const Polygon& polygon, Point point) {
    const std::vector<double> edges = crossings(polygon, point.y);
    return (std::upper_bound(edges.begin(), edges.end(), point.x) - edges.begin()) % 2 == 1;
}

std::vector<Piece> cut(const Region& region, double resolution, bool geographic) {
    const Box box = bounds(region);
    CellCutter cutter{{box.west, box.south}, resolution};
    for (const Polygon& polygon : region.polygons) {
        for (std::size_t ring = 0; ring < polygon.size(); ++ring) {
            cutter.add(polygon[ring], ring > 0);
        }
    }
    // What rounding leaves of a cell inside a hole, or of one that the boundary only touches.
    const double sliver = 1e-9 * std::min(resolution * resolution, planar_area(region));
    std::vector<Piece> pieces;
    for (const auto& [cell, moments] : cutter.cells) {
        if (moments.area > sliver) {
            const Point origin = cutter.corner_of(cell.first, cell.second);
            const Point centroid{origin.x + moments.x / moments.area,
                                 origin.y + moments.y / moments.area};
            pieces.push_back(
                {centroid, moments.area * (geographic ? square_degree_km2(centroid.y) : 1)});
        }
    }
    return pieces;
}

double planar_area(const Region& region) {
    double area = 0;
    for (const Polygon& polygon : region.polygons) {
        for (std::size_t ring = 0; ring < polygon.size(); ++ring) {
            area += (ring == 0 ? 1 : -1) * std::abs(signed_area(polygon[ring]));
        }
    }
    return area;
}

std::vector<Point> random_points(const Region& region, std::size_t count, bool geographic,
                                 Random& random) {
    // Proposing within each polygon's own box stays efficient for islands that lie far apart.
    std::vector<Box> boxes;
    std::vector<double> cumulative;
    for (const Polygon& polygon : region.polygons) {
        const Box& box = boxes.emplace_back(bounds(polygon));
        cumulative.push_back((cumulative.empty() ? 0 : cumulative.back()) +
                             box.width() * box.height());
    }
    std::vector<Point> points;
    for (std::size_t tries = 0; points.size() < count; ++tries) {
        if (tries > 100'000 * (points.size() + 1)) {
            throw InputError("the outline is too thin to place random points in; use a wider one");
        }
        const auto chosen =
            static_cast<std::size_t>(std::lower_bound(cumulative.begin(), cumulative.end(),
                                                      random.uniform() * cumulative.back()) -
                                     cumulative.begin());
        const Box& box = boxes[chosen];
        const Point point{box.west + random.uniform() * box.width(),
                          box.south + random.uniform() * box.height()};
        const bool kept = !geographic || random.uniform() < std::cos(radians(point.y));
        if (kept && contains(region.polygons[chosen], point)) {
            points.push_back(point);
        }
    }
    return points;
}

}  // namespace bnf::maps
