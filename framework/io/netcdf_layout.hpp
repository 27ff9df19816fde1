// What the CF conventions say about how a file's variables belong together.
#pragma once

#include "io/netcdf_file.hpp"

#include <map>

namespace bnf::table {

/// By their units or standard names (CF sections 4.1 and 4.2).
bool is_latitude(const NetcdfVariable& variable);
bool is_longitude(const NetcdfVariable& variable);

bool names_stations(const NetcdfVariable& variable);

/// Whether it only describes others: cell boundaries, the counts or indices of a ragged array, or a
/// grid mapping.
bool is_auxiliary(const NetcdfVariable& variable, const std::vector<NetcdfVariable>& all);

/// How a position along one of the target's dimensions gives a position along some dimension.
struct Route {
    static constexpr std::uint32_t nowhere = UINT32_MAX;

    std::size_t axis = 0;
    /// Empty if that dimension is the target's own. Otherwise, as in a ragged array, the station of
    /// each observation; `nowhere` for room that was never used.
    std::vector<std::uint32_t> lookup{};
};

/// By dimension id, for all dimensions that can be reached from `grid` (CF sections 9.3.3
/// and 9.3.4).
std::map<int, Route> routes_from(const std::vector<NetcdfDimension>& grid,
                                 std::vector<NetcdfVariable>& variables, const std::string& source);

/// A grid whose north pole lies elsewhere than the Earth's (CF section 5.6).
struct RotatedPole {
    double latitude, longitude, turn;

    /// Nothing unless the variable is such a grid mapping.
    static std::optional<RotatedPole> of(const NetcdfVariable& mapping);

    /// The true latitude and longitude.
    std::array<double, 2> position(double grid_latitude, double grid_longitude) const;
};

}  // namespace bnf::table
