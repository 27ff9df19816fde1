// Tables with a column for each date, or for each month, day or hour.
#pragma once

#include "table/settings.hpp"
#include "table/table.hpp"
#include "time/time_parts.hpp"

namespace bnf::table {

/// By column, the date or the part of one that its name stands for, as a cell would hold it; empty
/// for the other columns.
std::vector<std::string> times_in_header(const std::vector<std::string>& header, TimePart part);

/// Makes such a table long, if it lacks the target and the last column of `data.time`.
Table with_times_as_rows(Table table, const Settings& settings);

}  // namespace bnf::table
