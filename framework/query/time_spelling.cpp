#include "query/time_spelling.hpp"

#include "table/text.hpp"

#include <bnf/random.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <cmath>

namespace bnf {
namespace {

constexpr std::array<std::string_view, 12> english_months{
    "January", "February", "March",     "April",   "May",      "June",
    "July",    "August",   "September", "October", "November", "December"};
constexpr std::array<std::string_view, 7> english_days{
    "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"};

/// Every way to write each part of a reading of the clock. Where two fit, the earlier is taken.
std::vector<std::string> date_fields(double local, double offset, bool midnight_is_24) {
    using table::seconds_per_day;
    const bool ends_day = midnight_is_24 && table::civil_time(local).clock == 0;
    const double midnight = local - (ends_day ? seconds_per_day : table::civil_time(local).clock);
    const table::CivilTime date = table::civil_time(midnight);
    const auto day_of_year = [](double day) {
        return int((day - table::seconds_of({table::civil_time(day).year})) / seconds_per_day) + 1;
    };
    const int weekday = int((std::lround(midnight / seconds_per_day) % 7 + 10) % 7);
    const double thursday = midnight + (3 - weekday) * seconds_per_day;  // it decides an ISO week
    const int week = (day_of_year(thursday) + 6) / 7;
    const int week_year = table::civil_time(thursday).year;
    const auto milliseconds = int(std::lround(1000 * (local - midnight)));
    const int hour = milliseconds / 3'600'000;
    const auto zone_minutes = int(std::lround(std::abs(offset) / 60));
    const char sign = offset < 0 ? '-' : '+';

    std::vector<std::string> fields{
        fmt::format("{}-W{:02}", week_year, week),
        fmt::format("{}W{:02}", week_year, week),
        fmt::format("{:04}", date.year),
        fmt::format("{}", week_year),
        fmt::format("{}{:02}:{:02}", sign, zone_minutes / 60, zone_minutes % 60),
        fmt::format("{}{:02}{:02}", sign, zone_minutes / 60, zone_minutes % 60),
        fmt::format(".{:03}", milliseconds % 1000),
        fmt::format("{:03}", day_of_year(midnight))};
    for (const bool padded : {true, false}) {
        for (const int number :
             {date.month, date.day, hour, milliseconds / 60'000 % 60, milliseconds / 1000 % 60,
              date.year % 100, (hour + 11) % 12 + 1, week}) {
            fields.push_back(fmt::format("{:0{}}", number, padded ? 2 : 1));
        }
    }
    fields.insert(
        fields.end(),
        {fmt::format("{}{:02}", sign, zone_minutes / 60), std::to_string(day_of_year(midnight)),
         std::to_string((date.month + 2) / 3), std::to_string(weekday + 1)});
    const std::string_view month = english_months.at(date.month - 1);
    const std::string_view day = english_days.at(weekday);
    for (const std::string_view word : {month, month.substr(0, 3), day, day.substr(0, 3),
                                        std::string_view(hour < 12 ? "AM" : "PM")}) {
        std::string upper(word);
        std::ranges::transform(upper, upper.begin(),
                               [](char letter) { return char(std::toupper(letter)); });
        fields.insert(fields.end(), {std::string(word), upper, table::lowered(word)});
    }
    return fields;
}

/// Finds pieces that spell every example, by trying each in turn and backing up.
struct PatternSearch {
    std::vector<std::vector<std::string>> fields{};  ///< by example
    std::vector<TimeSpelling::Piece> pattern{};
    int attempts = 0;

    bool match(const std::vector<std::string_view>& rest) {
        if (rest.front().empty() || ++attempts > 5000) {
            return std::ranges::all_of(rest, &std::string_view::empty);
        }
        const auto count = int(fields.front().size());
        for (int field = 0; field <= count; ++field) {
            const TimeSpelling::Piece piece{field < count ? field : -1, rest.front().front()};
            if (piece.field >= 0 &&
                std::ranges::count(pattern, field, &TimeSpelling::Piece::field) > 0) {
                continue;
            }
            std::vector<std::string_view> after;
            for (std::size_t k = 0; k < rest.size() && after.size() == k; ++k) {
                const std::string_view text =
                    piece.field >= 0 ? fields[k][field] : std::string_view(&piece.letter, 1);
                if (rest[k].starts_with(text)) {
                    after.push_back(rest[k].substr(text.size()));
                }
            }
            pattern.push_back(piece);
            if (after.size() == rest.size() && match(after)) {
                return true;
            }
            pattern.pop_back();
        }
        return false;
    }
};

std::optional<double> written_offset(std::string_view cell) {
    const std::optional<table::Stamp> stamp = table::parse_stamp(cell);
    return stamp && stamp->offset ? std::optional<double>(*stamp->offset) : std::nullopt;
}

}  // namespace

TimeSpelling::TimeSpelling(const table::Content& content, std::size_t column,
                           std::span<const std::uint32_t> examples)
    : content_(content),
      cells_(content.table.columns[column]),
      zone_(content.settings.timezone),
      found_(content.format.time.numeric) {
    // A random sample cannot fall into step with the calendar, as every nth time could.
    std::vector<std::uint32_t> rows(examples.begin(), examples.end());
    Random(0).shuffle(rows);
    rows.resize(found_ ? 0 : std::min<std::size_t>(rows.size(), 500));
    std::vector<std::string_view> texts;
    for (const std::uint32_t row : rows) {
        const double own = zone_.local(content.instant[row]) - content.instant[row];
        follows_zone_ = follows_zone_ && written_offset(cells_[row]).value_or(own) == own;
        texts.push_back(cells_[row]);
    }
    // The date and the hour may be in columns of their own, and must agree on this.
    for (const std::size_t part : content.roles.time) {
        midnight_is_24_ =
            midnight_is_24_ || std::ranges::any_of(examples, [&](std::uint32_t row) {
                const std::string_view cell = content.table.columns[part][row];
                const bool at_midnight =
                    table::civil_time(zone_.local(content.instant[row])).clock == 0;
                return at_midnight && (cell.find("24:00") != std::string_view::npos ||
                                       (cell == "24" && table::has_word(content.table.header[part],
                                                                        {"hour", "hr", "hh"})));
            });
    }
    PatternSearch search;
    for (const std::uint32_t row : rows) {
        const double offset = offset_at(content.instant[row], row);
        search.fields.push_back(
            date_fields(content.instant[row] + offset, offset, midnight_is_24_));
    }
    found_ = found_ || search.match(texts);
    pattern_ = std::move(search.pattern);
}

double TimeSpelling::offset_at(double instant, std::uint32_t neighbour) const {
    const double own = zone_.local(instant) - instant;
    return follows_zone_ ? own : written_offset(cells_[neighbour]).value_or(own);
}

std::string TimeSpelling::spell(double instant, std::uint32_t neighbour) const {
    if (const table::TimeFormat& format = content_.format.time; format.numeric) {
        const table::Epoch epoch = format.epoch.value_or(table::Epoch{.utc = true});
        return fmt::format(
            "{:.15g}", ((epoch.utc ? instant : zone_.local(instant)) - epoch.start) / epoch.unit);
    }
    const double offset = offset_at(instant, neighbour);
    if (!found_) {
        return table::format_iso(instant + offset, table::civil_time(instant + offset).clock != 0);
    }
    const std::vector<std::string> fields = date_fields(instant + offset, offset, midnight_is_24_);
    std::string text;
    for (const Piece& piece : pattern_) {
        text += piece.field >= 0 ? fields[piece.field] : std::string(1, piece.letter);
    }
    return text;
}

}  // namespace bnf
