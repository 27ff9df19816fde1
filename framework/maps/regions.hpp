// Regions from GeoJSON, shapefiles and GeoPackages.
#pragma once

#include "dataset/dataset.hpp"
#include "polygons/geometry.hpp"

namespace bnf::maps {

/// A region for each feature with polygons, in the coordinates of the model, whose resolved `data:`
/// is given. Longitudes are turned to lie around the training sites. `FILE#LAYER` names a layer.
/// A region is named by `name_property`; or else by a property called name, its id or its number.
std::vector<Region> read_regions(const std::string& file, const Value& data,
                                 const Encoding& encoding, const std::string& name_property = {});

}  // namespace bnf::maps
