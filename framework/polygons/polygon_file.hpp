// Polygons from GeoJSON, shapefiles and GeoPackages.
#pragma once

#include "polygons/geometry.hpp"
#include "table/settings.hpp"

namespace bnf::maps {

/// A region for each feature with polygons, in the data's coordinates. `FILE#LAYER` names a layer.
/// A region is named by `name_property`; or else by a property called name, its id or its number.
std::vector<Region> read_polygon_file(const std::string& file, const table::Settings& settings,
                                      const std::string& name_property);

}  // namespace bnf::maps
