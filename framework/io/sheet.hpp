// A worksheet as a table. Its cells are written out as delimited text, line for row, so that
// titles, units and totals are treated as in any other file.
#pragma once

#include "io/input.hpp"
#include "table/table.hpp"

namespace bnf::table {

struct SheetCell {
    std::string text;
    bool number = false;  ///< it is stored as a number or a date, not as text
};

/// Merged cells. Rows and columns count from 0, and the last are included.
struct CellRange {
    std::size_t top, left, bottom, right;

    auto operator<=>(const CellRange&) const = default;
};

class Sheet {
public:
    /// Only the columns from `left` up to `width` hold values.
    Sheet(const std::string& workbook, const std::string& name, std::size_t left, std::size_t width,
          std::vector<CellRange> merged, const Settings& settings);

    /// Rows come in ascending order, each with `width` cells. Empty ones may be left out.
    void add(std::size_t row, std::vector<SheetCell> cells);

    std::unique_ptr<TableReader> open(bool report);

    const std::string& name() const { return text_.name(); }

private:
    void join_header(std::vector<SheetCell>& lower) const;
    void write(std::size_t row, const std::vector<SheetCell>& cells);

    Settings settings_;
    TemporaryFile text_;
    std::size_t left_, lines_ = 0, bytes_ = 0;
    std::vector<CellRange> merged_;
    std::size_t next_merged_ = 0;
    /// By column, a cell that is merged downward, and the row after its last.
    std::vector<std::pair<SheetCell, std::size_t>> carried_;
    /// A row above the first numbers with cells merged across, which may head groups of columns.
    std::vector<SheetCell> upper_;
    std::vector<CellRange> groups_;
    bool in_body_ = false;
    /// By column, whether it has numbers that were typed as text, perhaps with a decimal comma.
    std::vector<bool> typed_;
};

}  // namespace bnf::table
