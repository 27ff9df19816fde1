// Polygons from GeoJSON files.
#pragma once

#include "polygons/geometry.hpp"

#include <filesystem>

namespace bnf::maps {

/// One region for each feature, which may have no polygons. It is named by the property
/// `name_property`; or, if that is empty, by a property called name, else by its id, else by its
/// number from 1. With `geographic`, coordinates that cannot be degrees are refused.
std::vector<Region> read_geojson(const std::filesystem::path& file, bool geographic,
                                 const std::string& name_property = {});

}  // namespace bnf::maps
