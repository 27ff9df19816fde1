// Time that is spread over several columns, such as year, month and day, or date and time.
#pragma once

#include "table/table.hpp"

namespace bnf::table {

enum class TimePart { date, year, quarter, month, week, day_of_year, day, hour, minute, second };
constexpr std::size_t time_part_count = 10;

std::optional<TimePart> time_part_named(std::string_view name);

/// A table of one column, with each row's parts as one stamp. `names` say which part each column
/// is; where they do not, the order is year, month, day, hour, minute, second.
Table join_time_parts(const Table& table, const std::vector<std::size_t>& columns,
                      const std::vector<std::string>& names);

}  // namespace bnf::table
