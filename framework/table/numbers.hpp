// Numbers as people write them. `1,234` has two readings, so the decimal mark is settled for a
// whole column before any of its cells is read.
#pragma once

#include "table/settings.hpp"
#include "table/table.hpp"

#include <array>

namespace bnf::table {

enum class Decimal { point, comma };

/// A finite number as programs write it: -1.5e3.
std::optional<double> parse_plain_number(std::string_view text);

/// Rewrites a number with this decimal mark, and perhaps thousands separators, as programs do.
std::optional<std::string> to_plain_number(std::string_view number, Decimal decimal);

std::optional<double> parse_number(std::string_view text, Decimal decimal);

/// With either decimal mark.
bool is_number(std::string_view text);

/// A measurement beyond an instrument's range: `<0.5`, `>100`, or `T` for a trace.
struct Censored {
    enum class Side { below, above, trace } side;
    double limit = 0;
};

/// What follows the sign of a limit such as `<= 0,5`; any other text as it is.
std::string_view after_limit_sign(std::string_view text);

/// The limit is read with the other decimal mark if it cannot be read with this one.
std::optional<Censored> parse_censored(std::string_view text, Decimal decimal);

/// The shortest plain text that reads back as `value`.
std::string number_text(double value);

/// The usual words for a missing value, and those of `data.missing`.
class MissingCodes {
public:
    explicit MissingCodes(const Settings& settings);

    bool has(std::string_view cell) const;
    bool has(double value) const;

private:
    std::vector<std::string> texts_;
    std::vector<double> values_;
};

/// What the cells of one column, seen block by block, say about how it is written.
struct NumberProfile {
    /// In a column of degrees, no mark can separate thousands. In one that may hold `limits`, the
    /// number in a cell such as `<0,5` counts like any other.
    void see(const Table& table, std::size_t column, const MissingCodes& missing, bool degrees,
             bool limits = false);

    /// Counts of entries, leaving out missing values.
    std::size_t numbers = 0;
    std::size_t texts = 0;
    /// By Decimal: a cell that can be read only with that mark.
    std::array<Example, 2> only;
    /// By Decimal: a cell that holds that mark once and reads both ways, as 1.234 and 1,234 do.
    std::array<Example, 2> open;
    Example text;
    bool integers = false;
    bool unusual = false;  ///< some number is not written as programs write it
};

/// The decimal mark of each of `profiles`, which are the numeric columns of one file. A column that
/// does not show its own mark follows the others. Refuses what stays ambiguous.
std::vector<Decimal> settle_decimals(const std::vector<const NumberProfile*>& profiles,
                                     char delimiter, const Settings& settings);

/// Rewrites the numbers of a column as programs write them. Other cells stay as they are.
void make_plain(Column& column, Decimal decimal);

}  // namespace bnf::table
