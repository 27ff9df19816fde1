// Time as NetCDF files count it under the CF conventions: "days since 1850-01-01", in a calendar.
#pragma once

#include "time/dates.hpp"

namespace bnf::table {

class CfTime {
public:
    /// Throws an InputError for units or a calendar that it does not know.
    CfTime(std::string_view units, std::string_view calendar);

    /// Seconds since 1970 (UTC) of the Gregorian date with the same name. Throws an InputError if
    /// there is none, as for 30 February.
    double seconds(double count) const;

private:
    /// Moves the start by whole days of a calendar whose years are all alike.
    CivilTime in_model_calendar(double elapsed) const;

    CivilTime start_;
    double unit_ = 0;      ///< seconds
    int unit_months_ = 0;  ///< instead, for months and years
    int year_days_ = 0;    ///< 360, 365 or 366; 0 for the real calendar
    double shift_ = 0;     ///< from the start as written to UTC in the Gregorian calendar
};

}  // namespace bnf::table
