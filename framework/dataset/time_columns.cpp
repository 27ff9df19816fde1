#include "dataset/time_columns.hpp"

#include "dataset/sites.hpp"
#include "support/log.hpp"
#include "support/suggest.hpp"
#include "table/numbers.hpp"
#include "table/text.hpp"
#include "time/dates.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace bnf::table {
namespace {

/// R puts an X before a name that starts with a digit, and the World Bank writes `1990 [YR1990]`.
std::string date_named(std::string_view name) {
    Cursor cursor{trimmed(name.substr(0, name.find('[')))};
    Cursor rest = cursor;
    const std::string prefix = lowered(rest.take_while(is_letter));
    if (is_one_of(prefix, {"x", "y", "yr", "year", "d"})) {
        rest.take("_");
        cursor = rest;
    }
    const auto stamp = parse_stamp(cursor.rest);
    const bool plausible = stamp && (stamp->open || stamp->short_year ||
                                     (stamp->fields[0] >= 1700 && stamp->fields[0] <= 2200));
    return std::string(plausible ? cursor.rest : "");
}

/// The number in a name such as `7`, `H07` or `day_7`, if it is in the part's range.
std::string number_named(std::string_view name, TimePart part) {
    const std::string key = name_key(name);
    Cursor cursor{key};
    const std::string_view prefix = cursor.take_while(is_letter);
    const char initial = part == TimePart::day_of_year ? 'd' : "..qmw.dh"[std::size_t(part)];
    const bool fits = is_one_of(prefix, {"", "x", "v", "value", std::string_view(&initial, 1)}) ||
                      time_part_named(prefix) == part;
    const double most = std::array{0, 0, 4, 12, 53, 366, 31, 24}.at(std::size_t(part));
    const double number =
        all_digits(cursor.rest) ? parse_plain_number(cursor.rest).value_or(-1) : -1;
    return fits && number >= (part == TimePart::hour ? 0 : 1) && number <= most
               ? number_text(number)
               : "";
}

}  // namespace

std::vector<std::string> times_in_header(const std::vector<std::string>& header, TimePart part) {
    std::vector<std::string> times(header.size());
    for (std::size_t c = 0; c < header.size() && part <= TimePart::hour; ++c) {
        const std::string& name = header[c];
        if (part <= TimePart::year) {
            times[c] = date_named(name);
        } else if (const int month = month_named(name_key(name));
                   month > 0 && part == TimePart::month) {
            times[c] = std::to_string(month);
        } else if (part == TimePart::hour && name.find(':') <= 2 &&
                   parse_stamp("2000-01-01 " + name)) {
            times[c] = name;
        } else {
            times[c] = number_named(name, part);
        }
    }
    return times;
}

Table with_times_as_rows(Table table, const Settings& settings) {
    const auto has = [&](const std::string& name) {
        return find_column(table.header, name, table.source).has_value();
    };
    if (settings.time.empty() || settings.layout == "long" || has(settings.target) ||
        has(settings.time.back()) ||
        !std::all_of(settings.time.begin(), settings.time.end() - 1, has)) {
        return table;
    }
    const std::optional<TimePart> part =
        settings.time.size() == 1 ? TimePart::date : time_part_named(settings.time.back());
    const std::vector<std::string> times =
        times_in_header(table.header, part.value_or(TimePart::second));
    const auto count = std::size_t(
        std::ranges::count_if(times, [](const std::string& time) { return !time.empty(); }));
    if (count < 2) {
        return table;
    }
    std::vector<std::string> others;
    const NameIndex used(settings.columns());
    for (std::size_t c = 0; c < times.size(); ++c) {
        if (times[c].empty() && !table.header[c].empty() && !used.loose(table.header[c])) {
            others.push_back(shown(table.header[c]));
        }
    }
    if (!settings.points) {
        log::note(fmt::format("{}: {} are values of '{}'{}", table.source, counted(count, "column"),
                              settings.time.back(),
                              others.empty() ? "" : ", but not " + listed(others)));
    }
    Table longer = melted(table, times, settings.time.back(), settings.target);
    if (part != TimePart::day && part != TimePart::day_of_year && part != TimePart::week) {
        return longer;
    }
    // A short month has no 31st, nor every year a day 366 or a week 53, and their cells have no
    // value.
    const MissingCodes missing(settings);
    const double always = part == TimePart::day ? 28 : part == TimePart::week ? 52 : 365;
    std::vector<std::uint32_t> rows;
    for (std::uint32_t row = 0; row < longer.size(); ++row) {
        const std::string_view value = longer.columns.back()[row];
        if (parse_plain_number(longer.columns.front()[row]) <= always ||
            !(missing.has(value) || missing.has(parse_plain_number(value).value_or(NAN)))) {
            rows.push_back(row);
        }
    }
    return longer.select(rows);
}

}  // namespace bnf::table
