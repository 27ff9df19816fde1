// Finds the time: in one column, in several, in the names of the columns, or nowhere.
#include "dataset/guessing.hpp"
#include "dataset/time_columns.hpp"
#include "table/text.hpp"
#include "time/dates.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace bnf::table {

/// `data.time` for a table with a column for each date, month, quarter, day or hour; else nothing.
std::vector<std::string> Guessing::time_by_columns() const {
    using enum TimePart;
    const std::vector<std::string>& header = table_.header;
    const auto named = [&](TimePart part) {
        const auto found = std::ranges::find(header, part, time_part_named);
        return found == header.end() ? "" : *found;
    };
    const auto count = [&](TimePart part) {
        return std::ssize(header) - std::ranges::count(times_in_header(header, part), "");
    };
    const auto dated = std::ranges::find_if(table_.columns, [&](const Column& column) {
        return CellKinds(column, MissingCodes(settings_)).dated();
    });
    // Columns that are named by bare numbers may be sites.
    const bool numbered = std::ranges::any_of(header, all_digits);
    if (dated != table_.columns.end()) {
        return count(hour) >= 24 && !numbered
                   ? std::vector<std::string>{header[dated - table_.columns.begin()], "hour"}
                   : std::vector<std::string>();
    }
    const bool has_steps = std::ranges::any_of(header, [](const std::string& name) {
        return names_time(name) || is_one_of(name_key(name), {"t", "step", "month", "week", "day"});
    });
    if (named(year).empty()) {
        return count(date) >= 2 && !has_steps ? std::vector<std::string>{"date"}
                                              : std::vector<std::string>();
    }
    if (numbered && (settings_.layout == "wide" || !settings_.sites.empty())) {
        return {};
    }
    if (!named(month).empty() && named(day).empty() && count(day) == 31) {
        return {named(year), named(month), "day"};
    }
    if (!has_steps && (count(month) == 12 || std::ranges::count_if(header, month_named) >= 3)) {
        return {named(year), "month"};
    }
    if (!has_steps && count(quarter) == 4 && count(month) == 0) {
        return {named(year), "quarter"};
    }
    return {};
}

void Guessing::melt_times() {
    Settings settings = settings_;
    settings.time = known("time") ? settings.time : time_by_columns();
    settings.target = known("target") ? settings.target : "value";
    settings.points = true;  // only the final reading says what was done
    table_ = with_times_as_rows(std::move(table_), settings);
    if (!table_.melted_value) {
        return;
    }
    const std::vector<std::string>& time = settings_.time = settings.time;
    settings_.target = settings.target;
    if (!known("time")) {
        choose("time", time.size() == 1 ? Value(time[0]) : Value::list({time.begin(), time.end()}),
               "there is a column for each " + time.back());
    }
    if (!known("target")) {
        choose("target", "value", "a name for the values in those columns; change it freely");
    }
}

/// Without a time, few positions are measured twice.
bool Guessing::is_purely_spatial() const {
    if (!known("space") || std::ranges::any_of(table_.header, names_time)) {
        return false;
    }
    Indices places = position_columns();
    if (const auto key = find_column(table_.header, settings_.areas.key, table_.source);
        key && !settings_.areas.key.empty()) {
        places.push_back(*key);
    }
    // Each variable may measure a position once more.
    const Indices variable = columns_of("variable");
    places = places.empty()
                 ? left_where([&](std::size_t c) { return names_site(table_.header[c]); })
                 : places;
    places.insert(places.end(), variable.begin(), variable.end());
    return places.size() > variable.size() && 3 * groups_of(places).entries() > 2 * table_.size();
}

/// The columns of the first of some lists of parts that the table has in full.
Indices Guessing::first_complete(std::initializer_list<std::vector<TimePart>> lists) const {
    for (const std::vector<TimePart>& parts : lists) {
        Indices columns;
        for (const TimePart part : parts) {
            const Indices named = left_where([&](std::size_t c) {
                return time_part_named(table_.header[c]) == part && !kinds_[c].dated();
            });
            columns.insert(columns.end(), named.begin(), named.end());
        }
        if (columns.size() == parts.size()) {
            return columns;
        }
    }
    return {};
}

Indices Guessing::with_clock_parts(Indices columns) const {
    using enum TimePart;
    for (const std::size_t c : first_complete({{hour, minute, second}, {hour, minute}, {hour}})) {
        const bool whole_clock = !kinds_[c].numeric();
        columns.insert(columns.end(), c == columns[0] ? 0 : 1, c);
        if (whole_clock) {
            break;
        }
    }
    return columns;
}

void Guessing::guess_time() {
    if (const Indices own = declared({table_.declared.time}); !own.empty()) {
        return choose_columns("time", own, "by its units");
    }
    const auto timely = [&](std::size_t c) { return names_time(table_.header[c]); };
    Indices dates = left_where([&](std::size_t c) { return kinds_[c].dated(); });
    dates = preferring(preferring(dates, timely),
                       [&](std::size_t c) { return table_.columns[c].entries() > 1; });
    using enum TimePart;
    const Indices parts = first_complete({{year, month, day},
                                          {year, day_of_year},
                                          {year, week},
                                          {year, month},
                                          {year, day},
                                          {year, quarter}});
    if (dates.empty() && !parts.empty()) {
        return choose_columns("time", with_clock_parts(parts),
                              "the parts of a date, by their names");
    }
    const bool numeric = dates.empty();
    if (numeric) {
        dates = left_where([&](std::size_t c) {
            return kinds_[c].numeric() &&
                   (timely(c) || is_one_of(name_key(table_.header[c]),
                                           {"t", "step", "year", "month", "week", "day"}));
        });
        dates = preferring(dates, [&](std::size_t c) {
            return time_part_named(table_.header[c]) == TimePart::date;
        });
    }
    if (dates.empty() && is_purely_spatial()) {
        return choose("time", Value::list(), "none found, so the data are purely spatial");
    }
    if (dates.size() != 1) {
        ask("which column is the time", "--time COLUMN (or its parts, with commas; or none)",
            dates);
    }
    const std::string_view example = table_.columns[dates[0]][0];
    if (!kinds_[dates[0]].has_clock && (!numeric || example.size() == 8)) {
        dates = with_clock_parts(dates);
    }
    choose_columns("time", dates,
                   fmt::format("{} such as {}", numeric ? "by its name, with values" : "dates",
                               shown(example)));
}

}  // namespace bnf::table
