#include "table/csv_writer.hpp"

#include "table/numbers.hpp"
#include "table/text.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

namespace bnf {

void append_csv_cell(std::string& line, std::string_view text) {
    const bool formula = table::starts_like_formula(text) && !table::parse_plain_number(text);
    const auto special = [](char c) { return c == ',' || c == '"' || c == ';' || c < ' '; };
    const bool quote = text.starts_with('#') || std::ranges::any_of(text, [&](char c) {
                           return (c & 0x80) == 0 && special(c);
                       });
    if (!quote) {
        line.append(formula ? 1 : 0, '\'').append(text);
        return;
    }
    line += formula ? "\"'" : "\"";
    for (const char c : text) {
        line.append(c == '"' ? 2 : 1, c);
    }
    line += '"';
}

void append_csv_number(std::string& line, double value) {
    if (!std::isnan(value)) {
        std::array<char, 32> digits{};
        line.append(digits.data(), std::to_chars(digits.begin(), digits.end(), value).ptr);
    }
}

}  // namespace bnf
