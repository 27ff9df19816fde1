#include "io/netcdf_layout.hpp"

#include "table/limits.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace bnf::table {
namespace {

bool has_degrees(const NetcdfVariable& variable, std::string_view standard, std::string_view way) {
    const std::string units = name_key(variable.attribute("units"));
    Cursor cursor{units};
    const bool degrees = cursor.take("degrees") || cursor.take("degree");
    return variable.attribute("standard_name") == standard ||
           (degrees && (cursor.rest == way || cursor.rest == way.substr(0, 1)) &&
            !variable.attribute("standard_name").starts_with("grid_"));
}

/// For each observation its station, from the stations' counts or the observations' indices.
std::vector<std::uint32_t> instances_of(NetcdfVariable& variable, bool counts,
                                        const NetcdfDimension& samples,
                                        const NetcdfDimension& instances,
                                        const std::string& source) {
    const auto damaged = [&] {
        return InputError(fmt::format(
            "{}: the variable {} does not fit the dimensions {} and {}; the file is damaged",
            source, shown(variable.name), shown(samples.name), shown(instances.name)));
    };
    if (std::max(samples.length, instances.length) > cell_limit || variable.holds_text()) {
        throw damaged();
    }
    std::vector<std::uint32_t> lookup;
    for (std::uint32_t k = 0; k < variable.size(); ++k) {
        const double value = variable.number(k);
        if (value < 0 ||
            value > double(counts ? samples.length - lookup.size() : instances.length - 1)) {
            throw damaged();
        }
        if (counts) {
            lookup.insert(lookup.end(), std::isnan(value) ? 0 : std::size_t(value), k);
        } else {
            lookup.push_back(std::isnan(value) ? Route::nowhere : std::uint32_t(value));
        }
    }
    lookup.resize(samples.length, Route::nowhere);
    return lookup;
}

}  // namespace

bool is_latitude(const NetcdfVariable& variable) {
    return has_degrees(variable, "latitude", "north");
}

bool is_longitude(const NetcdfVariable& variable) {
    return has_degrees(variable, "longitude", "east");
}

bool names_stations(const NetcdfVariable& variable) {
    return variable.attribute("cf_role") == "timeseries_id" ||
           is_one_of(variable.attribute("standard_name"),
                     {"platform_name", "platform_id", "station_name"});
}

bool is_auxiliary(const NetcdfVariable& variable, const std::vector<NetcdfVariable>& all) {
    const auto has = [&](const char* key) { return !variable.attribute(key).empty(); };
    return variable.name.ends_with("bnds") || variable.name.ends_with("bounds") ||
           has("sample_dimension") || has("instance_dimension") || has("grid_mapping_name") ||
           std::ranges::any_of(all, [&](const NetcdfVariable& other) {
               return other.attribute("bounds") == variable.name;
           });
}

std::map<int, Route> routes_from(const std::vector<NetcdfDimension>& grid,
                                 std::vector<NetcdfVariable>& variables,
                                 const std::string& source) {
    std::map<int, Route> routes;
    for (std::size_t axis = 0; axis < grid.size(); ++axis) {
        routes[grid[axis].id] = {axis};
    }
    std::map<std::string, NetcdfDimension> dimensions;
    for (const NetcdfVariable& variable : variables) {
        for (const NetcdfDimension& dimension : variable.dimensions) {
            dimensions.emplace(dimension.name, dimension);
        }
    }
    // Two rounds reach from observations through their profiles to the stations.
    for (int round = 0; round < 2; ++round) {
        for (NetcdfVariable& variable : variables) {
            const bool counts = !variable.attribute("sample_dimension").empty();
            const auto other = dimensions.find(
                variable.attribute(counts ? "sample_dimension" : "instance_dimension"));
            if (other == dimensions.end() || variable.dimensions.size() != 1) {
                continue;
            }
            const NetcdfDimension& samples = counts ? other->second : variable.dimensions[0];
            const NetcdfDimension& instances = counts ? variable.dimensions[0] : other->second;
            if (!routes.contains(samples.id) || routes.contains(instances.id) ||
                instances.length == 0) {
                continue;
            }
            const std::vector<std::uint32_t> step =
                instances_of(variable, counts, samples, instances, source);
            Route route = routes.at(samples.id);
            for (std::uint32_t& index : route.lookup) {
                index = index == Route::nowhere ? index : step[index];
            }
            route.lookup = route.lookup.empty() ? step : route.lookup;
            routes[instances.id] = std::move(route);
        }
    }
    return routes;
}

std::optional<RotatedPole> RotatedPole::of(const NetcdfVariable& mapping) {
    const RotatedPole pole{mapping.number_attribute("grid_north_pole_latitude", NAN),
                           mapping.number_attribute("grid_north_pole_longitude", NAN),
                           mapping.number_attribute("north_pole_grid_longitude", 0)};
    return std::isfinite(pole.latitude + pole.longitude + pole.turn) ? std::optional(pole)
                                                                     : std::nullopt;
}

std::array<double, 2> RotatedPole::position(double grid_latitude, double grid_longitude) const {
    constexpr double degree = std::numbers::pi / 180;
    const double north = grid_latitude * degree;
    const double east = (grid_longitude - turn) * degree;
    // The point on the unit sphere, tilted so that the grid's pole comes to its true latitude.
    const double toward = std::cos(north) * std::cos(east);
    const double x =
        std::sin(latitude * degree) * toward - std::cos(latitude * degree) * std::sin(north);
    const double y = std::cos(north) * std::sin(east);
    const double z =
        std::cos(latitude * degree) * toward + std::sin(latitude * degree) * std::sin(north);
    return {std::atan2(z, std::hypot(x, y)) / degree,
            std::remainder(longitude + 180 + std::atan2(y, x) / degree, 360)};
}

}  // namespace bnf::table
