// A NetCDF variable as a table: a row for each element, with its coordinates beside it.
#pragma once

#include "io/input.hpp"
#include "table/table.hpp"

namespace bnf::table {

/// The rows are the elements of the target variable, less its fill values unless they are points.
/// The columns are its dimensions, and the named variables that lie along them.
std::unique_ptr<TableReader> open_netcdf(const Input& input, const Settings& settings, bool report);

}  // namespace bnf::table
