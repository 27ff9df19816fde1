#include "time/cf_time.hpp"

#include "table/numbers.hpp"
#include "table/text.hpp"

#include <bnf/errors.hpp>

#include <fmt/core.h>

#include <cmath>
#include <utility>

namespace bnf::table {
namespace {

int year_length(const std::string& calendar) {
    if (is_one_of(calendar, {"", "standard", "gregorian", "proleptic_gregorian"})) {
        return 0;
    }
    if (is_one_of(calendar, {"noleap", "365_day", "all_leap", "366_day", "360_day"})) {
        return calendar == "360_day" ? 360 : is_one_of(calendar, {"noleap", "365_day"}) ? 365 : 366;
    }
    throw InputError(fmt::format("the calendar {} is not read; convert it to the standard one",
                                 shown(calendar)));
}

int month_length(int year_days, int month) {
    return year_days == 360 ? 30 : days_in_month(year_days == 366 ? 2000 : 2001, month);
}

/// How many days a Julian date lies after the Gregorian date of the same name.
int julian_lag(const CivilTime& date) {
    const int centuries = (date.year + 400 - (date.month <= 2 ? 1 : 0)) / 100;
    return centuries - centuries / 4 - 5;
}

/// Takes up to three numbers with `mark` between them from the front of `text`. CF allows fields
/// without their leading zeros, as in "hours since 1-1-1 00:00:0.0".
std::array<double, 3> take_fields(std::string_view& text, char mark, double absent) {
    std::array<double, 3> fields{absent, absent, absent};
    for (std::size_t k = 0; k < 3 && !text.empty() && is_digit(text[0]); ++k) {
        const std::string_view digits = text.substr(0, text.find_first_not_of("0123456789."));
        fields.at(k) = std::min(parse_plain_number(digits).value_or(1e6), 1e6);
        text.remove_prefix(digits.size());
        if (k == 2 || !text.starts_with(mark)) {
            break;
        }
        text.remove_prefix(1);
    }
    return fields;
}

}  // namespace

CfTime::CfTime(std::string_view units, std::string_view calendar)
    : year_days_(year_length(lowered(calendar))) {
    const std::string text = lowered(trimmed(units));
    const std::size_t since = std::min(text.find(" since "), text.size());
    const std::string_view word = trimmed(std::string_view(text).substr(0, since));
    unit_ = seconds_in(word);
    unit_months_ = is_one_of(word, {"month", "months"}) ? 1
                   : is_one_of(word, {"year", "years"}) ? 12
                                                        : 0;

    std::string_view rest =
        trimmed(std::string_view(text).substr(std::min(since + 7, text.size())));
    const bool dated = !rest.empty() && is_digit(rest[0]);
    const auto [year, month, day] = take_fields(rest, '-', 1);
    rest = trimmed(rest.substr(rest.starts_with('t') ? 1 : 0));
    const auto [hour, minute, second] = take_fields(rest, ':', 0);
    rest = trimmed(rest);
    const std::optional<int> offset =
        rest.empty() ? 0 : parse_offset(is_digit(rest[0]) ? "+" + std::string(rest) : rest);
    if ((unit_ == 0 && unit_months_ == 0) || !dated || !offset || year > 9999 || month < 1 ||
        month > 12 || day < 1 || day > 31) {
        throw InputError(fmt::format(
            "the time units {} are not of the form 'days since 2000-01-01'", shown(units)));
    }
    start_ = {int(year), int(month), int(day), 3600 * hour + 60 * minute + second};
    shift_ = -*offset;
    // The standard calendar is the Julian one before 15 October 1582.
    if (year_days_ == 0 && unit_months_ == 0 && lowered(calendar) != "proleptic_gregorian" &&
        seconds_of(start_) < seconds_of({1582, 10, 15})) {
        shift_ += julian_lag(start_) * seconds_per_day;
    }
}

CivilTime CfTime::in_model_calendar(double elapsed) const {
    double days = double(start_.year) * year_days_ + start_.day - 1;
    for (int month = 1; month < start_.month; ++month) {
        days += month_length(year_days_, month);
    }
    const double total = days * seconds_per_day + start_.clock + elapsed;
    const auto whole = static_cast<long>(std::floor(total / seconds_per_day));
    CivilTime time{int(whole / year_days_), 1, int(whole % year_days_) + 1,
                   total - double(whole) * seconds_per_day};
    for (; time.day > month_length(year_days_, time.month); ++time.month) {
        time.day -= month_length(year_days_, time.month);
    }
    return time;
}

double CfTime::seconds(double count) const {
    const auto out_of_range = [&] {
        return InputError(fmt::format("the time {} lies outside the years 1 to 9999", count));
    };
    double elapsed = count * unit_;
    if (!(std::abs(elapsed) < 3.2e11 && std::abs(count * unit_months_) < 12e4)) {
        throw out_of_range();
    }
    // Fractions of a day are seldom exact seconds, least of all in single precision.
    elapsed = unit_ >= 3600 ? std::round(elapsed) : elapsed;
    CivilTime time = start_;
    if (unit_months_ > 0) {
        const int month =
            12 * start_.year + start_.month - 1 + int(std::floor(count * unit_months_));
        if (month < 12 || month >= 12 * 10'000) {
            throw out_of_range();
        }
        const int day =
            start_.day + int(30 * (count * unit_months_ - std::floor(count * unit_months_)));
        time = {month / 12, month % 12 + 1,
                std::min(day, days_in_month(month / 12, month % 12 + 1)), start_.clock};
    } else if (year_days_ > 0) {
        time = in_model_calendar(std::exchange(elapsed, 0));
        if (time.year >= 1 && time.day > days_in_month(time.year, time.month)) {
            throw InputError(fmt::format(
                "{}-{:02}-{} is no day of the real calendar; convert the file to the standard one",
                time.year, time.month, time.day));
        }
    }
    const double seconds = seconds_of(time) + shift_ + elapsed;
    if (seconds < seconds_of({1, 1, 1}) || seconds > seconds_of({9999, 12, 31})) {
        throw out_of_range();
    }
    return seconds;
}

}  // namespace bnf::table
