// From a time column to instants. The whole column is profiled first, so that no cell is read in
// a way that another contradicts.
#pragma once

#include "table/numbers.hpp"
#include "time/dates.hpp"

namespace bnf::table {

/// Numbers that count units of time from a date.
struct Epoch {
    double unit = 1;   ///< seconds
    double start = 0;  ///< seconds since 1970
    bool utc = false;  ///< otherwise the count follows the local clock
};

/// Reads `data.time_format`, or a NetCDF time's units. Nothing for `number`, `date` or empty text.
std::optional<Epoch> parse_epoch(std::string_view text);

struct TimeFormat {
    /// Whether the cells are numbers to read with the column's decimal mark.
    bool numeric = false;
    std::optional<Epoch> epoch;
    DateOrder order = DateOrder::dmy;
    int first_year = 0;
    /// Whether 2020 and 202001 are dates. Among whole dates, they are bad cells.
    bool partial_dates = false;
    /// A stamp with a UTC offset other than zero, and one with none.
    Example shifted, unzoned;

    bool dated() const { return !numeric || epoch; }
};

class TimeProfile {
public:
    void see(const Table& table, std::size_t column);

    /// Refuses what stays ambiguous. With `years`, a number of four digits is a year.
    TimeFormat settle(const Settings& settings, bool years) const;

private:
    void see_stamp(const Stamp& stamp, FunctionRef<void(Example&)> keep);
    bool is_numeric(const Settings& settings, bool years) const;
    DateOrder settle_order(const Settings& settings) const;

    /// Counts of entries. The last three are among the numbers.
    std::size_t dates_ = 0, numbers_ = 0, years_ = 0, compact_ = 0, dotted_ = 0;
    /// By DateOrder: a date that rules the order out, and one that it reads unlike the next order.
    std::array<Example, 3> against_, unlike_next_;
    Example number_, short_year_, shifted_, unzoned_;
};

/// The instant of each entry. A numeric column must have been made plain.
std::vector<double> read_instants(const Table& table, std::size_t column, const TimeFormat& format,
                                  const Settings& settings);

}  // namespace bnf::table
