// Delimited text as a table: the rows below the header, less comments and notes.
#pragma once

#include "io/input.hpp"
#include "table/table.hpp"

namespace bnf::table {

/// `settings` must outlive the reader. It says what it leaves out if `report` is set.
std::unique_ptr<TableReader> open_csv(const Input& input, const Settings& settings, bool report);

}  // namespace bnf::table
