// What is special about the target's cells: words that stand for values, and values that cannot be.
#pragma once

#include "table/numbers.hpp"

namespace bnf::table {

class Content;

/// Reads true and false; and, so that no row is lost, a censored value by a stated rule: a trace as
/// 0, a value below a positive limit as half of it, and any other as its limit.
class TargetWords {
public:
    TargetWords(const Table& table, std::size_t column, const Settings& settings, Decimal decimal)
        : table_(table), column_(column), settings_(settings), decimal_(decimal) {}

    std::optional<double> value_of(std::size_t code);

    /// Warns of each rule that was used.
    void report() const;

private:
    const Table& table_;
    std::size_t column_;
    const Settings& settings_;
    Decimal decimal_;
    /// By Censored::Side, the entries that were read so, and their values.
    std::array<std::map<std::size_t, double>, 3> censored_;
};

/// Refuses a training value outside `data.bounds` or `data.support`.
void check_support(const Content& content);

}  // namespace bnf::table
