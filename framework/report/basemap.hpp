// What lies under every map: its box and axes, and for degrees the coasts and borders in it.
#pragma once

#include "polygons/geometry.hpp"
#include "report/json.hpp"

#include <bnf/rows.hpp>

namespace bnf::report {

/// The schema has two space columns. Coasts and borders are those of GSHHG (Wessel and Smith), as
/// the package gmt-gshhg-low installs it; without that package there are none.
Json basemap_json(const Schema& schema, const maps::Box& box);

}  // namespace bnf::report
