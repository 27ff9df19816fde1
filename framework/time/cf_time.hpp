// Time as NetCDF files count it under the CF conventions: "days since 1850-01-01", in a calendar.
#pragma once

#include "time/dates.hpp"

namespace bnf::table {

class CfTime {
public:
    /// Whether units count from a date, or spell dates in digits as CDO's "day as %Y%m%d.%f" does.
    static bool describes_time(std::string_view units);

    /// Throws an InputError for units or a calendar that it does not know.
    CfTime(std::string_view units, std::string_view calendar);

    /// Seconds since 1970 (UTC). In a model's calendar, those of the Gregorian date with the same
    /// name; throws an InputError if there is none, as for 30 February. Storage may have moved the
    /// count by `error`, and the roundest time within that is taken.
    double seconds(double count, double error = 0) const;

private:
    void read_start(std::string_view text);
    /// Moves the start by whole days of a calendar whose years are all alike.
    CivilTime in_model_calendar(double elapsed) const;
    CivilTime after_months(double months, double error) const;
    CivilTime spelt_by(double digits, double error) const;

    CivilTime start_;
    double unit_ = 0;            ///< seconds
    int unit_months_ = 0;        ///< instead, for months and years
    int spelt_fields_ = 0;       ///< instead, how many of year, month and day the digits spell
    int year_days_ = 0;          ///< 360, 365 or 366; 0 for the real calendar
    double shift_ = 0;           ///< from the start as written to UTC in the Gregorian calendar
    bool leap_seconds_ = false;  ///< the count includes them
};

}  // namespace bnf::table
