// One table, set for a terminal, for Markdown or for LaTeX. Every cell stays plain text in each.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace bnf {

enum class Markup { terminal, markdown, latex };

/// A number to so many significant digits, without an exponent unless it is very large or small.
/// NaN is "-".
std::string rounded(double number, int digits = 4);

/// Text wrapped to lines of at most 80 columns, and followed by a line end.
std::string paragraph(std::string_view text, Markup markup);

/// The first column is set to the left, and the others to the right.
class TextTable {
public:
    struct Cell {
        Cell(std::string content, bool is_bold = false) : text(std::move(content)), bold(is_bold) {}
        Cell(const char* content) : text(content) {}

        std::string text;
        bool bold = false;  ///< not shown on a terminal
    };

    explicit TextTable(std::vector<Cell> header) { add(std::move(header)); }

    void add(std::vector<Cell> row) { rows_.push_back(std::move(row)); }
    bool has_rows() const { return rows_.size() > 1; }

    std::string render(Markup markup) const;

private:
    std::vector<std::vector<Cell>> rows_;
};

}  // namespace bnf
