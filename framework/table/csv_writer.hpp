// Cells of the comma-separated files that bnf writes. The caller adds the commas and line ends.
#pragma once

#include <string>
#include <string_view>

namespace bnf {

/// Quotes where needed. Text that a spreadsheet would run as a formula gets a leading apostrophe,
/// which bnf's own reader takes off again; negative numbers stay numbers.
void append_csv_cell(std::string& line, std::string_view text);

/// The shortest digits that read back as the same value; nothing for NaN.
void append_csv_number(std::string& line, double value);

}  // namespace bnf
