// What is special about the target's cells: words that stand for values, detection limits, and
// values that cannot be.
#pragma once

#include "table/numbers.hpp"

#include <bnf/measurements.hpp>

namespace bnf::table {

class Content;

/// Reads the entries that are no plain numbers: true and false, limits, and what `data.replace`
/// names. A trace with no stated limit is 0.
class TargetWords {
public:
    TargetWords(const Table& table, std::size_t column, const Settings& settings, Decimal decimal)
        : table_(table), column_(column), settings_(settings), decimal_(decimal) {}

    /// For a limit, the limit itself.
    std::optional<double> value_of(std::size_t code);

    /// By row, from the entries that were read as limits and from the column of `flags`. Empty if
    /// no row is censored.
    std::vector<Censoring> censoring(std::optional<std::size_t> flags) const;

private:
    const Table& table_;
    std::size_t column_;
    const Settings& settings_;
    Decimal decimal_;
    std::map<std::size_t, Censoring> limits_;
    bool told_of_trace_ = false;
};

/// Refuses a training value outside `data.bounds` or `data.support`.
void check_support(const Content& content);

}  // namespace bnf::table
