#include "polygons/polygon_file.hpp"

#include "io/gis.hpp"
#include "polygons/geojson.hpp"
#include "support/log.hpp"
#include "support/suggest.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <cmath>

namespace bnf::maps {
namespace {

std::vector<Region> regions_in(const table::Features& features, bool geographic,
                               const std::string& name_property) {
    const table::Table& cells = features.table;
    const auto names = table::find_column(
        cells.header, name_property.empty() ? "name" : name_property, cells.source);
    if (!names && !name_property.empty()) {
        throw InputError(fmt::format("{}: no property '{}'; {}", cells.source, name_property,
                                     suggest(name_property, cells.header)));
    }
    std::vector<Region> regions(cells.size());
    for (std::size_t row = 0; row < cells.size(); ++row) {
        Region& region = regions[row];
        region.name = names && !cells.columns[*names][row].empty() ? cells.columns[*names][row]
                                                                   : std::to_string(row + 1);
        for (const table::MapPolygon& rings : features.polygons[row]) {
            Polygon& polygon = region.polygons.emplace_back();
            for (const std::vector<table::MapPoint>& points : rings) {
                Ring& ring = polygon.emplace_back();
                for (const auto& [x, y] : points) {
                    if (!std::isfinite(x + y) ||
                        (geographic && (std::abs(x) > 360 || std::abs(y) > 90))) {
                        throw InputError(
                            fmt::format("{}: [{}, {}] is not in the data's coordinates, and the "
                                        "file does not say which it is "
                                        "in; a shapefile needs its .prj beside it",
                                        cells.place(row), x, y));
                    }
                    ring.push_back({x, y});
                }
            }
        }
        if (!region.polygons.empty() && !(planar_area(region) > 0)) {
            throw InputError(cells.place(row) + ": its polygons enclose no area");
        }
    }
    return regions;
}

}  // namespace

std::vector<Region> read_polygon_file(const std::string& file, const table::Settings& settings,
                                      const std::string& name_property) {
    const bool geographic = settings.geographic();
    std::error_code absent;
    const std::size_t mark =
        std::filesystem::exists(file, absent) ? std::string::npos : file.rfind('#');
    const table::Input input(file.substr(0, mark), settings);
    // GeoJSON is taken in the data's own coordinates, unless those are planar and have a name.
    const table::FileKind kind = input.kind();
    const bool by_gdal = kind == table::FileKind::features || kind == table::FileKind::zip ||
                         (kind == table::FileKind::geojson && !settings.crs.empty());
    const std::string layer = mark == std::string::npos ? "" : file.substr(mark + 1);
    std::vector<Region> regions =
        by_gdal
            ? regions_in(table::read_polygons(input, layer, settings), geographic, name_property)
            : read_geojson(std::filesystem::is_regular_file(file, absent) ? file : input.path(),
                           geographic, name_property);
    const std::size_t features = regions.size();
    std::erase_if(regions, [](const Region& region) { return region.polygons.empty(); });
    if (regions.empty()) {
        throw InputError(file +
                         " holds no Polygon or MultiPolygon; points and lines enclose no area");
    }
    if (regions.size() < features) {
        log::warn(fmt::format("{}: {} of {} features have no polygon, and are left out", file,
                              features - regions.size(), features));
    }
    return regions;
}

}  // namespace bnf::maps
