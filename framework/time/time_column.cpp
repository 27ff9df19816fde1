#include "time/time_column.hpp"

#include "support/log.hpp"
#include "table/limits.hpp"
#include "table/text.hpp"
#include "time/time_zone.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace bnf::table {
namespace {

constexpr std::array<std::string_view, 3> order_names{"dmy", "mdy", "ymd"};
constexpr int usual_first_year = 1940;

std::optional<DateOrder> order_named(std::string_view name) {
    const auto* found = std::find(order_names.begin(), order_names.end(), name);
    return found == order_names.end() ? std::nullopt
                                      : std::optional(DateOrder(found - order_names.begin()));
}

std::optional<double> reading_of(std::string_view text, DateOrder order, int first_year) {
    const std::optional<Stamp> stamp = parse_stamp(text);
    return stamp ? stamp->seconds(order, first_year) : std::nullopt;
}

/// Whether digits such as 20200131 or 2020.01 spell a date of the last or next few centuries.
bool spells_date(std::string_view number) {
    const std::optional<double> seconds = reading_of(number, DateOrder::ymd, usual_first_year);
    const int year = seconds ? civil_time(*seconds).year : 0;
    return year >= 1700 && year <= 2200;
}

/// Reads the entries of one column.
struct InstantReader {
    const Table& table;
    std::size_t column;
    const TimeFormat& format;
    const Settings& settings;
    TimeZone zone{settings.timezone};
    std::size_t code = 0;
    bool warned = false;

    std::string about(std::string_view problem) const {
        return fmt::format("{} {}", table.about(column, code), problem);
    }

    double from_local(double local, bool has_clock) {
        const auto [instant, reading] = zone.moment(local);
        if (has_clock && reading == TimeZone::Reading::skipped) {
            throw InputError(
                about(fmt::format("does not exist in {}, where the clocks went forward; if these "
                                  "times ignore summer time, {} or the like",
                                  zone.name(), settings.advice("timezone", "UTC+01:00"))));
        }
        if (has_clock && reading == TimeZone::Reading::twice && !std::exchange(warned, true)) {
            log::warn(
                about(fmt::format("came twice in {}, as the clocks went back; such times are "
                                  "read as the first, unless they carry a UTC offset",
                                  zone.name())));
        }
        return instant;
    }

    double from_number(std::string_view cell) {
        const std::optional<double> number = parse_plain_number(cell);
        if (!number) {
            throw InputError(about(settings.points && !format.epoch
                                       ? "is not a number, as the model's times are; if they stand "
                                         "for dates, fit again with data.time_format"
                                       : "is not a number, as the other times are"));
        }
        if (std::abs(*number) > magnitude_limit) {
            throw InputError(about("is too large to compute with; rescale the column"));
        }
        if (!format.epoch) {
            return *number;
        }
        const double seconds =
            std::round((format.epoch->start + *number * format.epoch->unit) * 1000) / 1000;
        if (!(seconds > seconds_of({1, 1, 1}) && seconds < seconds_of({9999, 12, 31}))) {
            throw InputError(about("lies outside the years 1 to 9999; check data.time_format"));
        }
        // A fraction of a day, written with a few digits, is seldom an exact second.
        const double tidy = format.epoch->unit >= seconds_per_day ? std::round(seconds) : seconds;
        return format.epoch->utc ? tidy : from_local(tidy, civil_time(tidy).clock != 0);
    }

    double read() {
        const Column& cells = table.columns[column];
        if (const double value = cells.typed() ? cells.typed()->values()[code] : NAN;
            cells.holds_times() && !format.numeric && !std::isnan(value)) {
            return cells.typed()->type() != TypedEntries::Type::local_time
                       ? value
                       : from_local(value, std::fmod(value, seconds_per_day) != 0);
        }
        if (const auto number = cells.number(code);
            number && format.numeric && !format.epoch && std::abs(*number) <= magnitude_limit) {
            return *number;
        }
        const std::string_view cell = table.columns[column].entry(code);
        if (is_missing_word(cell)) {
            throw InputError(about("is no time; fill it in, or remove the row"));
        }
        if (format.numeric) {
            return from_number(cell);
        }
        const std::optional<Stamp> stamp = parse_stamp(cell);
        if (!stamp || (all_digits(cell) && cell.size() < 7 && !format.partial_dates)) {
            throw InputError(
                about("is not a date or time that bnf reads; write it as 2020-01-31 or "
                      "2020-01-31T13:30:00+01:00"));
        }
        const std::optional<double> local = stamp->seconds(format.order, format.first_year);
        if (!local) {
            throw InputError(about(
                stamp->open
                    ? fmt::format("is not a day of the calendar in the order {} (data.date_order)",
                                  order_names.at(std::size_t(format.order)))
                    : "is not a day of the calendar"));
        }
        return stamp->offset ? *local - *stamp->offset : from_local(*local, stamp->has_clock);
    }
};

}  // namespace

std::optional<Epoch> parse_epoch(std::string_view text) {
    const std::string lower = lowered(trimmed(text));
    if (is_one_of(lower, {"", "number", "date"})) {
        return std::nullopt;
    }
    if (lower == "unix") {
        return Epoch{.utc = true};
    }
    if (lower == "excel") {
        return Epoch{.unit = seconds_per_day, .start = seconds_of({1899, 12, 30})};
    }
    const std::size_t since = lower.find(" since ");
    const std::optional<Stamp> stamp =
        since == std::string::npos ? std::nullopt : parse_stamp(trimmed(lower.substr(since + 7)));
    const auto start = stamp ? stamp->iso_seconds() : std::nullopt;
    if (const double unit = seconds_in(lower.substr(0, since)); start && unit > 0) {
        return Epoch{unit, *start - stamp->offset.value_or(0), stamp->offset.has_value()};
    }
    throw InputError(
        fmt::format("data.time_format cannot be {}; it takes auto, number, date, unix, excel, "
                    "or a count such as 'days since 2000-01-01' (the order of day and month is "
                    "data.date_order)",
                    shown(text)));
}

void TimeProfile::see_stamp(const Stamp& stamp, FunctionRef<void(Example&)> keep) {
    ++dates_;
    if (!stamp.offset) {
        keep(unzoned_);
    }
    if (stamp.offset.value_or(0) != 0) {
        keep(shifted_);
    }
    if (stamp.short_year) {
        keep(short_year_);
    }
    if (!stamp.open) {
        return;
    }
    std::array<std::optional<double>, 3> readings;
    for (std::size_t order = 0; order < 3; ++order) {
        readings.at(order) = stamp.seconds(DateOrder(order), usual_first_year);
    }
    // A day that no order can read is a bad cell, and says nothing of the others.
    for (std::size_t order = 0; order < 3 && (readings[0] || readings[1] || readings[2]); ++order) {
        if (!readings.at(order)) {
            keep(against_.at(order));
        } else if (readings.at(order) != readings.at((order + 1) % 3)) {
            keep(unlike_next_.at(order));
        }
    }
}

void TimeProfile::see(const Table& table, std::size_t column) {
    const Column& cells = table.columns[column];
    for (std::size_t code = 0; code < cells.entries(); ++code) {
        const auto keep = [&](Example& example) { example.keep(table, column, code); };
        if (cells.holds_times()) {
            ++dates_;
            if (const auto type = cells.typed()->type(); type != TypedEntries::Type::utc_time) {
                keep(type == TypedEntries::Type::local_time ? unzoned_ : shifted_);
            }
            continue;
        }
        const std::string_view cell = cells.entry(code);
        if (is_number(cell)) {
            ++numbers_;
            keep(number_);
            if (cell.size() >= 4 && spells_date(cell)) {
                ++(!all_digits(cell) ? dotted_ : cell.size() == 4 ? years_ : compact_);
            }
        } else if (const std::optional<Stamp> stamp = parse_stamp(cell)) {
            see_stamp(*stamp, keep);
        } else if (!is_missing_word(cell)) {
            ++dates_;
        }
    }
}

bool TimeProfile::is_numeric(const Settings& settings, bool years) const {
    if (settings.time_format == "number" || settings.time_format == "date") {
        return settings.time_format == "number";
    }
    if (numbers_ <= dates_) {
        return false;
    }
    if (!settings.time_format.empty()) {
        return true;
    }
    if (dotted_ == numbers_ && numbers_ > 2) {
        throw InputError(
            fmt::format("{}: {} could be a year and month, or a decimal number; {} or {}",
                        number_.place, shown(number_.text), settings.advice("time_format", "date"),
                        settings.advice("time_format", "number")));
    }
    // A counter that runs through such digits soon reaches a month 13 or a day 32.
    return !(10 * compact_ >= 9 * numbers_ || (years && years_ == numbers_));
}

DateOrder TimeProfile::settle_order(const Settings& settings) const {
    if (const auto stated = order_named(settings.form.date_order)) {
        return *stated;
    }
    std::vector<std::size_t> possible;
    for (std::size_t order = 0; order < 3; ++order) {
        if (!against_.at(order)) {
            possible.push_back(order);
        }
    }
    if (possible.empty()) {
        throw InputError(
            fmt::format("{}: {} has the month first, but {} has the day first ({}); write the "
                        "whole column one way",
                        against_[0].place, shown(against_[0].text), shown(against_[1].text),
                        against_[1].place));
    }
    for (const std::size_t order : possible) {
        const std::size_t next = (order + 1) % 3;
        const Example& cell = unlike_next_.at(order);
        if (!cell || against_.at(next)) {
            continue;
        }
        if (const auto fallback = order_named(settings.fallback.date_order);
            fallback && !against_.at(std::size_t(*fallback))) {
            log::warn(
                fmt::format("{}: {} is read in the order {}, as in the training file; otherwise {}",
                            cell.place, shown(cell.text), settings.fallback.date_order,
                            settings.advice("date_order", "ORDER")));
            return *fallback;
        }
        const auto choice = [&](std::size_t k) {
            const double seconds =
                reading_of(cell.text, DateOrder(k), usual_first_year).value_or(0);
            return fmt::format("{} for {}", settings.advice("date_order", order_names.at(k)),
                               format_iso(seconds, false));
        };
        throw InputError(fmt::format(
            "{}: no date in the column shows the order of day and month in {}; {}, or {}",
            cell.place, shown(cell.text), choice(order), choice(next)));
    }
    return DateOrder(possible[0]);
}

TimeFormat TimeProfile::settle(const Settings& settings, bool years) const {
    TimeFormat format;
    format.numeric = is_numeric(settings, years);
    if (format.numeric) {
        format.epoch = parse_epoch(settings.time_format);
        return format;
    }
    format.partial_dates = dates_ == 0;
    format.order = settle_order(settings);
    format.first_year = settings.first_year != 0 ? settings.first_year : usual_first_year;
    format.shifted = shifted_;
    format.unzoned = dates_ == 0 ? number_ : unzoned_;
    if (short_year_ && settings.first_year == 0) {
        log::warn(
            fmt::format("{}: years of two digits, as in {}, are read as {} to {}; otherwise {}",
                        short_year_.place, shown(short_year_.text), usual_first_year,
                        usual_first_year + 99, settings.advice("first_year", "YEAR")));
    }
    if (shifted_ && unzoned_ && settings.timezone.empty()) {
        throw InputError(
            fmt::format("{}: {} has no UTC offset, but {} has one ({}); {} or the like, to say "
                        "which clock it follows",
                        unzoned_.place, shown(unzoned_.text), shown(shifted_.text), shifted_.place,
                        settings.advice("timezone", "Europe/Berlin")));
    }
    return format;
}

std::vector<double> read_instants(const Table& table, std::size_t column, const TimeFormat& format,
                                  const Settings& settings) {
    InstantReader reader{table, column, format, settings};
    std::vector<double> instants(table.columns[column].entries());
    for (; reader.code < instants.size(); ++reader.code) {
        instants[reader.code] = reader.read();
    }
    return instants;
}

}  // namespace bnf::table
