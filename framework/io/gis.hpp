// Shapefiles, GeoPackages and rasters, through the module that wraps GDAL and PROJ.
#pragma once

#include "io/members.hpp"
#include "io/modules/interfaces.hpp"
#include "io/zip_archive.hpp"

namespace bnf::table {

/// Whether it holds a shapefile or a GeoPackage.
bool holds_features(const ZipArchive& archive);

/// Each layer as a table of its attributes, with its positions in the column `geometry`.
std::vector<Member> layers_of(const Input& input, const Settings& settings);

/// The named layer; or, if `layer` is empty, the one layer of polygons. The coordinates are the
/// data's.
Features read_polygons(const Input& input, const std::string& layer, const Settings& settings);

/// At points in the data's coordinates. NaN where the raster has no value.
std::vector<double> sample_raster(const std::string& file, std::span<const MapPoint> points,
                                  const Settings& settings);

}  // namespace bnf::table
