// Where, when and at which inputs a model has seen data. Beyond that, its predictions rest on its
// assumptions alone.
#pragma once

#include "dataset/dataset.hpp"

#include <array>

namespace bnf {

/// A cycle of the calendar.
struct Cycle {
    const char* part;  ///< "a season"
    double seconds;
    /// A time counts as observed this near to an observation: in a record of two cycles or more,
    /// where a gap has come round again, and in a shorter one.
    double margin, short_margin;
};

inline constexpr std::array<Cycle, 3> calendar_cycles{
    {{"a season", 365.25 * 86400, 14 * 86400.0, 45 * 86400.0},
     {"a day of the week", 7 * 86400.0, 0.75 * 86400, 7 * 86400.0},
     {"a time of day", 86400, 0.75 * 3600, 6 * 3600.0}}};

class Extent {
public:
    Extent() = default;
    /// Of the rows, in any order.
    explicit Extent(const Rows& rows);
    /// As far as an encoding tells: its sites, and every step up to its last time.
    explicit Extent(const Encoding& encoding);

    static Extent load(Reader& in, const Schema& schema);
    void save(Writer& out) const;

    /// How far a position lies from the box around the sites, if that is far; or else 0. It is in
    /// kilometres for degrees.
    double far_by(const Schema& schema, std::span<const double> position) const;

    /// Whether a row falls in a part of one of the calendar's cycles that was never observed.
    bool unseen_time(const Rows& rows, std::size_t row, std::size_t cycle) const;

    /// Whether an input is a new level, or lies well beyond the observed values.
    bool unseen_input(const Rows& rows, std::size_t row, std::size_t input) const;

    /// How many of the rows' exogenous columns are inputs.
    std::size_t inputs(const Rows& rows) const { return low_.size() - rows.space.columns; }

    /// Whether any of the three holds.
    bool exceeded_by(const Rows& rows, std::size_t row) const;

    /// The least and greatest value of a coordinate; the inputs follow the coordinates.
    std::pair<double, double> range(std::size_t column) const {
        return {low_.at(column), high_.at(column)};
    }

private:
    void add_values(std::size_t first, View<const double> values);
    void find_gaps(const Schema& schema, std::vector<double> clocks);

    std::vector<double> low_, high_;
    /// For each cycle, the start and end of each unobserved part, in seconds.
    std::vector<std::vector<double>> gaps_{calendar_cycles.size()};
};

}  // namespace bnf
