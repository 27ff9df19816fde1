// Bounds on a table, far above real use, so that a wrong or damaged file is refused early.
#pragma once

#include <cstddef>

namespace bnf::table {

constexpr std::size_t line_limit = 4 << 20;  // bytes
constexpr std::size_t column_limit = 50'000;
constexpr std::size_t header_line_limit =
    1000;  // how far down the header is looked for, comments aside
constexpr std::size_t cell_limit = 500'000'000;  // held in memory at once

/// A workbook's own limits, and ours on what else it and an archive may hold.
constexpr std::size_t sheet_row_limit = 1 << 20;
constexpr std::size_t sheet_column_limit = 1 << 14;
constexpr std::size_t merged_range_limit = 1 << 20;
constexpr std::size_t xml_depth_limit = 64;
constexpr std::size_t archive_member_limit = 100'000;

/// Sums of the squares of larger numbers overflow.
constexpr double magnitude_limit = 1e100;

/// Tables of measurements shrink about tenfold in gzip. Past `ratio_checked_from` bytes, a file
/// that has grown by more than the limit is one row repeated, or worse.
constexpr std::size_t packing_ratio_limit = 200;
constexpr std::size_t ratio_checked_from = 64 << 20;

}  // namespace bnf::table
