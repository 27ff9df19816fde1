// Opens a table in whichever format its content shows.
#pragma once

#include "io/input.hpp"
#include "table/table.hpp"

namespace bnf::table {

/// `settings` must outlive the reader. It says what it leaves out if `report` is set.
std::unique_ptr<TableReader> open_table(const Input& input, const Settings& settings, bool report);

}  // namespace bnf::table
