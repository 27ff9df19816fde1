// The polygons of `data.areas`, as the points over which a model integrates.
#pragma once

#include "polygons/geometry.hpp"
#include "table/settings.hpp"

namespace bnf::maps {

/// Sorted by name. Features with one name are parts of one area. Refuses a ring that is not closed,
/// or that crosses itself.
AreaList read_areas(const table::Settings& settings);

}  // namespace bnf::maps
