// Reading back the tables that a run wrote.
#pragma once

#include <filesystem>
#include <vector>

namespace bnf::report {

/// Rows x `columns`: the last cells of each row below the header, with NaN for an empty one.
std::vector<double> read_last_columns(const std::filesystem::path& file, std::size_t columns);

}  // namespace bnf::report
