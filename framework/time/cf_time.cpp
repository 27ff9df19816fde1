#include "time/cf_time.hpp"

#include "support/installation.hpp"
#include "table/numbers.hpp"
#include "table/text.hpp"

#include <bnf/errors.hpp>

#include <date/tz.h>
#include <fmt/core.h>
#include <udunits2.h>

#include <cmath>
#include <memory>
#include <mutex>
#include <utility>

namespace bnf::table {
namespace {

int year_length(const std::string& calendar) {
    if (is_one_of(calendar,
                  {"", "standard", "gregorian", "proleptic_gregorian", "julian", "utc", "tai"})) {
        return 0;
    }
    if (is_one_of(calendar, {"noleap", "365_day", "all_leap", "366_day", "360_day"})) {
        return calendar == "360_day" ? 360 : is_one_of(calendar, {"noleap", "365_day"}) ? 365 : 366;
    }
    throw InputError(fmt::format(
        "the calendar {} is not read; `data.time_format: number` keeps the times as counts",
        shown(calendar)));
}

int month_length(int year_days, int month) {
    return year_days == 360 ? 30 : days_in_month(year_days == 366 ? 2000 : 2001, month);
}

/// How many days a Julian date lies after the Gregorian date of the same name.
int julian_lag(const CivilTime& date) {
    const int centuries = (date.year + 10'000 - (date.month <= 2 ? 1 : 0)) / 100;
    return centuries - centuries / 4 - 77;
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

/// Where the unit ends and the date starts, around any of the words that UDUNITS takes for "since".
std::optional<std::pair<std::size_t, std::size_t>> find_since(std::string_view units) {
    for (const std::string_view word : {" since ", " after ", " from ", " ref ", "@"}) {
        if (const std::size_t at = units.find(word); at != std::string_view::npos) {
            return std::pair{at, at + word.size()};
        }
    }
    return std::nullopt;
}

/// The seconds in any unit of time that UDUNITS knows, such as `ms` or `3 hours`; otherwise 0.
double seconds_by_udunits(const std::string& unit) {
    static std::mutex mutex;
    const std::scoped_lock lock(mutex);
    static ut_system* const system = [] {
        ut_set_error_message_handler(ut_ignore);
        // A wheel brings its own database.
        const std::filesystem::path own = share_folder() / "udunits/udunits2.xml";
        return ut_read_xml(exists(own) ? own.c_str() : nullptr);
    }();
    if (system == nullptr || unit.size() > 64) {
        return 0;
    }
    using Unit = std::unique_ptr<ut_unit, void (*)(ut_unit*)>;
    const Unit given(ut_parse(system, unit.c_str(), UT_UTF8), ut_free);
    const Unit second(ut_get_unit_by_name(system, "second"), ut_free);
    const std::unique_ptr<cv_converter, void (*)(cv_converter*)> converter(
        ut_get_converter(given.get(), second.get()), cv_free);
    const double seconds = converter ? cv_convert_double(converter.get(), 1) : 0;
    // UDUNITS also converts a frequency to its reciprocal.
    return seconds > 0 && cv_convert_double(converter.get(), 2) == 2 * seconds ? seconds : 0;
}

int spelt_fields(std::string_view units) {
    return units.starts_with("day as %y%m%d")   ? 3
           : units.starts_with("month as %y%m") ? 2
           : units.starts_with("year as %y")    ? 1
                                                : 0;
}

/// The roundest number of seconds within an error.
double rounded(double seconds, double error) {
    for (const double unit : {seconds_per_day, 3600.0, 1800.0, 900.0, 600.0, 300.0, 60.0, 1.0}) {
        if (const double near = unit * std::round(seconds / unit);
            std::abs(near - seconds) <= error) {
            return near;
        }
    }
    return seconds;
}

/// The leap seconds that lie between a start and the time so many true seconds later.
double leap_seconds_within(double start, double elapsed) {
    double leaps = 0;
    for (const date::leap_second& leap : date::get_tzdb().leap_seconds) {
        const auto at = double(leap.date().time_since_epoch().count());
        leaps += at > start && at <= start + elapsed - leaps ? 1
                 : at <= start && at > start + elapsed       ? -1
                                                             : 0;
    }
    return leaps;
}

}  // namespace

bool CfTime::describes_time(std::string_view units) {
    const std::string text = lowered(units);
    const auto since = find_since(text);
    // "m from 0" and "degrees from north" are no times.
    return spelt_fields(text) > 0 || text.find(" since ") != std::string::npos ||
           (since && seconds_in(trimmed(std::string_view(text).substr(0, since->first))) > 0 &&
            text.find('-', since->second) != std::string::npos);
}

CfTime::CfTime(std::string_view units, std::string_view calendar_name) {
    const std::string calendar = lowered(calendar_name);
    year_days_ = year_length(calendar);
    leap_seconds_ = calendar == "utc";
    units = trimmed(units);
    const std::string text = lowered(units);
    spelt_fields_ = spelt_fields(text);
    if (spelt_fields_ > 0) {
        return;
    }
    const auto [unit_end, date_start] = find_since(text).value_or(std::pair{0, 0});
    const std::string_view word = trimmed(std::string_view(text).substr(0, unit_end));
    unit_months_ = is_one_of(word, {"month", "months"})                   ? 1
                   : is_one_of(word, {"year", "years", "yr", "yrs", "a"}) ? 12
                                                                          : 0;
    unit_ = seconds_in(word);
    if (unit_ == 0 && unit_months_ == 0 && !word.empty()) {
        unit_ = seconds_by_udunits(std::string(trimmed(units.substr(0, unit_end))));
    }
    read_start(trimmed(std::string_view(text).substr(date_start)));
    if ((unit_ == 0 && unit_months_ == 0) || start_.month == 0) {
        throw InputError(fmt::format(
            "the time units {} are not of the form 'days since 2000-01-01'", shown(units)));
    }
    // The standard calendar is the Julian one before 15 October 1582, and has no year 0.
    const bool julian =
        calendar == "julian" || (is_one_of(calendar, {"", "standard", "gregorian"}) &&
                                 seconds_of(start_) < seconds_of({1582, 10, 15}));
    if (julian && unit_months_ == 0) {
        start_.year += start_.year < 0 ? 1 : 0;
        shift_ += julian_lag(start_) * seconds_per_day;
    }
}

/// Leaves the month 0 if the text is no date.
void CfTime::read_start(std::string_view text) {
    start_.month = 0;
    if (text.size() >= 8 && all_digits(text.substr(0, 8))) {
        // Packed, as in 19700101T060000.
        if (const auto stamp = parse_stamp(text); stamp && stamp->iso_seconds()) {
            start_ = civil_time(*stamp->iso_seconds());
            shift_ = -stamp->offset.value_or(0);
        }
        return;
    }
    const int era = text.starts_with('-') ? -1 : 1;
    text.remove_prefix(era < 0 ? 1 : 0);
    const bool dated = !text.empty() && is_digit(text[0]);
    const auto [year, month, day] = take_fields(text, '-', 1);
    text = trimmed(text.substr(text.starts_with('t') ? 1 : 0));
    const auto [hour, minute, second] = take_fields(text, ':', 0);
    text = trimmed(text);
    const std::optional<int> offset =
        text.empty() ? 0 : parse_offset(is_digit(text[0]) ? "+" + std::string(text) : text);
    if (dated && offset && year <= 9999 && month >= 1 && month <= 12 && day >= 1 && day <= 31) {
        start_ = {era * int(year), int(month), int(day), 3600 * hour + 60 * minute + second};
        shift_ = -*offset;
    }
}

CivilTime CfTime::in_model_calendar(double elapsed) const {
    double days = double(start_.year) * year_days_ + start_.day - 1;
    for (int month = 1; month < start_.month; ++month) {
        days += month_length(year_days_, month);
    }
    const double total = days * seconds_per_day + start_.clock + elapsed;
    const auto whole = std::max(0L, static_cast<long>(std::floor(total / seconds_per_day)));
    CivilTime time{int(whole / year_days_), 1, int(whole % year_days_) + 1,
                   total - double(whole) * seconds_per_day};
    for (; time.day > month_length(year_days_, time.month); ++time.month) {
        time.day -= month_length(year_days_, time.month);
    }
    return time;
}

/// A fraction of a month counts thirtieths.
CivilTime CfTime::after_months(double months, double error) const {
    const double days = std::floor(30 * (months + std::max(error, 1e-3)));
    const double whole = std::floor(days / 30);
    const int month = std::max(12 * start_.year + start_.month - 1 + int(whole), 0);
    const int day = start_.day + int(days - 30 * whole);
    return {month / 12, month % 12 + 1, std::min(day, days_in_month(month / 12, month % 12 + 1)),
            start_.clock};
}

/// The fraction of a month or a year is dropped: the digits name the period.
CivilTime CfTime::spelt_by(double digits, double error) const {
    const int whole = int(digits);
    const int date = spelt_fields_ == 3   ? whole
                     : spelt_fields_ == 2 ? 100 * whole + 1
                                          : 10'000 * whole + 101;
    const double clock =
        rounded((digits - whole) * seconds_per_day, std::max(error * seconds_per_day, 0.5));
    const CivilTime time{date / 10'000, date / 100 % 100, date % 100,
                         spelt_fields_ == 3 ? clock : 0};
    if (time.month < 1 || time.month > 12 || time.day < 1 || time.day > 31) {
        throw InputError(fmt::format("the time {} spells no date", digits));
    }
    return time;
}

double CfTime::seconds(double count, double error) const {
    const auto out_of_range = [&] {
        return InputError(fmt::format("the time {} lies outside the years 1 to 9999", count));
    };
    double elapsed = count * unit_;
    if (!(std::abs(elapsed) < 6.4e11 && std::abs(count * unit_months_) < 12e4) ||
        (spelt_fields_ > 0 && !(count > 0 && count < std::pow(100, spelt_fields_ + 1)))) {
        throw out_of_range();
    }
    // Fractions of a day are seldom exact seconds.
    elapsed = rounded(elapsed, std::max(error * unit_, unit_ >= 3600 ? 0.5 : 0));
    const CivilTime time = spelt_fields_ > 0 ? spelt_by(count, error)
                           : unit_months_ > 0
                               ? after_months(count * unit_months_, error * unit_months_)
                           : year_days_ > 0 ? in_model_calendar(std::exchange(elapsed, 0))
                                            : start_;
    if (elapsed == 0 && time.year >= 1 && time.day > days_in_month(time.year, time.month)) {
        throw InputError(fmt::format(
            "{}-{:02}-{} is no day of the real calendar; `data.time_format: number` keeps every "
            "time, as a count",
            time.year, time.month, time.day));
    }
    const double start = seconds_of(time) + shift_;
    const double seconds =
        start + elapsed - (leap_seconds_ ? leap_seconds_within(start, elapsed) : 0);
    if (seconds < seconds_of({1, 1, 1}) || seconds > seconds_of({9999, 12, 31})) {
        throw out_of_range();
    }
    return seconds;
}

}  // namespace bnf::table
