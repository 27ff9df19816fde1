// Time as a count of steps. Days and weeks follow the local clock, and months the calendar, so
// that regular records land on whole numbers.
#pragma once

#include "time/time_zone.hpp"

#include <bnf/archive.hpp>

#include <optional>
#include <span>

namespace bnf::table {

/// One of the three is positive.
struct Step {
    int months = 0;
    double seconds = 0;
    double number = 0;
};

/// Reads `data.frequency`: "daily", "15 minutes", "0.5". Nothing for empty text.
std::optional<Step> parse_step(std::string_view text);

class Timeline {
public:
    Timeline() = default;
    /// `instants` are the training times, distinct and ascending. Without `step` it is inferred.
    Timeline(std::span<const double> instants, bool dated, std::optional<Step> step, TimeZone zone);

    /// `layout` is that of the encoding which holds it.
    static Timeline load(Reader& in, std::uint32_t layout);
    void save(Writer& out) const;

    double time_of(double instant) const;
    /// As time_of(), but by the local clock.
    double clock_of(double instant) const;
    double instant_of(double time) const;
    std::string format(double instant) const;
    /// When the step that an instant stands for starts, and when the next one does.
    std::pair<double, double> period_of(double instant) const;

    bool dated() const { return step_.number == 0; }
    bool yearly() const { return step_.months > 0 && step_.months % 12 == 0; }
    bool regular() const { return regular_; }
    /// A step's mean length, or 0 for plain numbers.
    double step_seconds() const;
    /// Time 0 on the local clock.
    double origin() const { return zone_.local(first_); }
    const TimeZone& zone() const { return zone_; }
    /// "1 month", "15 minutes".
    std::string step_in_words() const;

private:
    double months_of(double local) const;
    bool counts_days() const;
    double tidied(double steps) const;

    Step step_{.number = 1};
    TimeZone zone_;
    double first_ = 0;
    bool regular_ = true;
    /// Each stamp stands for its whole month, whichever day it names.
    bool whole_months_ = false;
    bool month_ends_ = false;
    /// The stamps are whole days apart in UTC, and so not on a local clock with summer time.
    bool utc_days_ = false;
};

}  // namespace bnf::table
