#include "polygons/areas.hpp"

#include "polygons/polygon_file.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace bnf::maps {
namespace {

/// A place where two edges of a closed ring cross. Edges that only touch do not count.
std::optional<Point> self_crossing(const Ring& ring) {
    const auto turn = [](Point a, Point b, Point c) {
        return (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
    };
    const auto west_end = [&](std::size_t edge) {
        return std::min(ring[edge].x, ring[edge + 1].x);
    };
    std::vector<std::size_t> edges(ring.size() - 1);
    std::iota(edges.begin(), edges.end(), 0);
    std::ranges::sort(edges, {}, west_end);
    for (std::size_t i = 0; i < edges.size(); ++i) {
        const Point a = ring[edges[i]];
        const Point b = ring[edges[i] + 1];
        for (std::size_t j = i + 1; j < edges.size() && west_end(edges[j]) < std::max(a.x, b.x);
             ++j) {
            const Point c = ring[edges[j]];
            const Point d = ring[edges[j] + 1];
            if (turn(a, b, c) * turn(a, b, d) < 0 && turn(c, d, a) * turn(c, d, b) < 0) {
                const double share = turn(c, d, a) / (turn(c, d, a) - turn(c, d, b));
                return Point{a.x + share * (b.x - a.x), a.y + share * (b.y - a.y)};
            }
        }
    }
    return std::nullopt;
}

void check_rings(const Region& region, const std::string& file) {
    const auto refuse = [&](const std::string& fault) {
        throw InputError(
            fmt::format("{}: a ring of the polygon {} is invalid, as {}; correct it, for instance "
                        "with ogr2ogr -makevalid",
                        file, table::shown(region.name), fault));
    };
    for (const Polygon& polygon : region.polygons) {
        for (const Ring& ring : polygon) {
            if (ring.size() < 4 || ring.front().x != ring.back().x ||
                ring.front().y != ring.back().y) {
                refuse("it does not pass three corners and end where it starts");
            }
            if (const auto at = self_crossing(ring)) {
                refuse(fmt::format("it crosses itself at [{:.8g}, {:.8g}]", at->x, at->y));
            }
        }
    }
}

/// The exact pieces of a square grid, from about 24 to 64 of them.
std::vector<Piece> even_pieces(const Region& region, bool geographic) {
    constexpr std::size_t most = 64;
    const Box box = bounds(region);
    double side =
        std::max(std::sqrt(planar_area(region) / 24), std::max(box.width(), box.height()) / 500);
    std::vector<Piece> pieces = cut(region, side, geographic);
    while (pieces.size() > most) {
        pieces = cut(region, side *= 1.2, geographic);
    }
    return pieces;
}

NamedArea area_of(Region region, const table::Settings& settings) {
    if (settings.geographic()) {
        turn_toward(region, region.polygons[0][0][0].x);
    }
    const std::vector<Piece> pieces = even_pieces(region, settings.geographic());
    NamedArea area{.name = region.name, .centroid = {0, 0}};
    for (const Piece& piece : pieces) {
        area.size += piece.area;
    }
    const auto [east, north] = settings.plane();
    area.points.resize(2 * pieces.size());
    for (std::size_t k = 0; k < pieces.size(); ++k) {
        const double weight = area.weights.emplace_back(pieces[k].area / area.size);
        area.centroid[east] += weight * (area.points[2 * k + east] = pieces[k].centroid.x);
        area.centroid[north] += weight * (area.points[2 * k + north] = pieces[k].centroid.y);
    }
    // Outputs show the centroid, so it loses the digits that are only rounding error.
    const double scale = std::pow(10.0, 7 - std::floor(std::log10(bounds(region).width())));
    for (double& x : area.centroid) {
        x = std::round(x * scale) / scale + 0.0;
    }
    return area;
}

}  // namespace

AreaList read_areas(const table::Settings& settings) {
    const table::AreaKeys& keys = settings.areas;
    std::map<std::string, Region> regions;
    for (const Region& part :
         read_polygon_file(keys.layer.empty() ? keys.path : keys.path + "#" + keys.layer, settings,
                           keys.property)) {
        check_rings(part, keys.path);
        Region& whole = regions[part.name];
        whole.name = part.name;
        whole.polygons.insert(whole.polygons.end(), part.polygons.begin(), part.polygons.end());
    }
    auto areas = std::make_shared<std::vector<NamedArea>>();
    for (auto& entry : regions) {
        areas->push_back(area_of(std::move(entry.second), settings));
    }
    return areas;
}

}  // namespace bnf::maps
