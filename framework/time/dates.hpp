// Dates and times as people write them. A Stamp is what one cell says; where that leaves the order
// of day and month open, its column decides.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

namespace bnf::table {

constexpr double seconds_per_day = 86400;

enum class DateOrder { dmy, mdy, ymd };

struct Stamp {
    /// Year, month and day; or, if the order is `open`, the three numbers as written.
    std::array<int, 3> fields{};
    bool open = false;
    bool short_year = false;
    bool has_clock = false;
    double clock = 0;           ///< seconds since midnight
    std::optional<int> offset;  ///< seconds ahead of UTC
    /// How long the year, quarter, month, week or day that the date names lasts.
    int months = 0;
    int days = 1;

    /// Seconds since 1970 on the stamp's own clock, or nothing if there is no such day. A year of
    /// two digits is the first such one from `first_year` on.
    std::optional<double> seconds(DateOrder order, int first_year) const;
    /// Nothing unless the stamp can be read in one way only.
    std::optional<double> iso_seconds() const;
};

/// Digits alone count as a date in the forms 2020, 202001, 2020031, 20200131, and on to
/// 20200131235959.
std::optional<Stamp> parse_stamp(std::string_view text);

/// "+01:00", "-0530", "Z", "UTC+1": seconds ahead of UTC.
std::optional<int> parse_offset(std::string_view text);

/// The length of a unit from nanoseconds to weeks, by its lower-case name or the start of it; or 0.
double seconds_in(std::string_view word);

/// From 1 to 12 for a month's name or its short form, and otherwise 0.
int month_named(std::string_view word);

struct CivilTime {
    int year = 1970;
    int month = 1;
    int day = 1;
    double clock = 0;
};

/// The Gregorian calendar, extended backwards. Times beyond the years 0 to 9999 are clamped.
CivilTime civil_time(double seconds);
double seconds_of(const CivilTime& time);
int days_in_month(int year, int month);

/// "2020-01-31", or "2020-01-31T12:30:00" with milliseconds if there are any.
std::string format_iso(double seconds, bool with_clock);

}  // namespace bnf::table
