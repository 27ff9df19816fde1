// Finds a file's delimiter and its header, below any title.
#pragma once

#include "io/input.hpp"

#include <set>

namespace bnf::table {

struct Dialect {
    char delimiter = ',';
    std::size_t header_line = 1;
    /// The number of cells in most rows. Some programs end each row with a delimiter.
    std::size_t usual_width = 0;
    /// Rows start with a number that the header has no cell for, as R's write.table() has it.
    bool row_names = false;
    /// The first cells of the first rows.
    std::set<std::string, std::less<>> first_cells{};
};

/// Prefers the line that holds most of the columns that `settings` name.
Dialect detect_dialect(const Input& input, const Settings& settings);

/// A header's first cell without the # that NumPy puts before it.
std::string_view without_hash(std::string_view cell);

}  // namespace bnf::table
