#include "time/time_parts.hpp"

#include "table/text.hpp"

#include <bnf/errors.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <array>

namespace bnf::table {
namespace {

std::optional<TimePart> part_in_order(std::size_t position, TimePart previous) {
    if (position == 0) {
        return TimePart::year;
    }
    switch (previous) {
        case TimePart::year:
            return TimePart::month;
        case TimePart::month:
            return TimePart::day;
        case TimePart::hour:
            return TimePart::minute;
        case TimePart::minute:
            return TimePart::second;
        case TimePart::second:
            return std::nullopt;
        default:
            return TimePart::hour;
    }
}

/// The cells of one row, by TimePart; those of absent columns are empty.
struct PartCells {
    std::array<std::string_view, time_part_count> cells{};

    std::string_view& operator[](TimePart part) { return cells.at(std::size_t(part)); }

    /// pandas writes whole numbers as 2020.0 once a column has had a gap.
    std::string_view number(TimePart part, std::string_view otherwise) {
        std::string_view cell = (*this)[part];
        cell.remove_suffix(cell.ends_with(".0") || cell.ends_with(",0") ? 2 : 0);
        return cell.empty() ? otherwise : cell;
    }

    std::string date() {
        const std::string_view year = number(TimePart::year, "");
        if (year.empty() || !(*this)[TimePart::date].empty()) {
            return std::string((*this)[TimePart::date]);
        }
        if (const auto week = number(TimePart::week, ""); !week.empty()) {
            return fmt::format("{}-W{:0>2}-{}", year, week, number(TimePart::day, "1"));
        }
        if (const auto quarter = number(TimePart::quarter, ""); !quarter.empty()) {
            return fmt::format("{}-{}{}", year, is_digit(quarter[0]) ? "Q" : "", quarter);
        }
        const std::string_view day = number(TimePart::day, number(TimePart::day_of_year, "1"));
        if ((*this)[TimePart::month].empty()) {
            return fmt::format("{}-{:0>3}", year, day);
        }
        return fmt::format("{}-{}-{}", year, number(TimePart::month, ""), day);
    }

    std::string clock() {
        const std::string_view hour = number(TimePart::hour, "");
        if (!all_digits(hour)) {
            return std::string(hour);
        }
        if (hour.size() > 2) {
            return fmt::format("{:0>2}:{}", hour.substr(0, hour.size() - 2),
                               hour.substr(hour.size() - 2));
        }
        const std::string_view second = number(TimePart::second, "0");
        return fmt::format("{}:{:0>2}:{}{}", hour, number(TimePart::minute, "0"),
                           std::min(second.find_first_of(".,"), second.size()) < 2 ? "0" : "",
                           second);
    }
};

std::vector<TimePart> parts_named(const std::vector<std::string>& names) {
    std::vector<TimePart> parts;
    for (const std::string& name : names) {
        std::optional<TimePart> part = time_part_named(name);
        part = part ? part
                    : part_in_order(parts.size(), parts.empty() ? TimePart::year : parts.back());
        if (!part || contains(parts, *part)) {
            throw InputError(fmt::format(
                "cannot tell which part of the time the column {} holds; list data.time as year, "
                "month, day, hour, minute, second, or as date, time",
                shown(name)));
        }
        parts.push_back(*part);
    }
    return parts;
}

}  // namespace

std::optional<TimePart> time_part_named(std::string_view name) {
    constexpr std::array<std::string_view, time_part_count> names{
        " date datum fecha ", " year yr yyyy jahr isoyear ",
        " quarter qtr ",      " month mon mo monat ",
        " week wk isoweek ",  " doy dayofyear yday jday julianday ",
        " day dd dy tag ",    " hour hr hh time timeofday stunde uhrzeit zeit ",
        " minute min ",       " second sec ss "};
    const std::string word = " " + name_key(name) + " ";
    for (std::size_t part = 0; part < names.size(); ++part) {
        if (names.at(part).find(word) != std::string_view::npos) {
            return TimePart(part);
        }
    }
    return std::nullopt;
}

Table join_time_parts(const Table& table, const std::vector<std::size_t>& columns,
                      const std::vector<std::string>& names) {
    std::vector<TimePart> parts = parts_named(names);
    // A first column of whole dates may have any name, and the time of day follows it.
    if (table.size() > 0 && table.columns[columns[0]][0].size() > 6 && parts[0] <= TimePart::day) {
        parts[0] = TimePart::date;
        parts[1] = parts.size() == 2 && !time_part_named(names[1]) ? TimePart::hour : parts[1];
    }
    const auto has = [&](TimePart part) { return contains(parts, part); };
    const auto days_or_longer =
        std::ranges::count_if(parts, [](TimePart part) { return part <= TimePart::day; });
    const int periods = int(has(TimePart::quarter)) + int(has(TimePart::month)) +
                        int(has(TimePart::week)) + int(has(TimePart::day_of_year));
    if ((has(TimePart::date) && days_or_longer > 1) || periods > 1 ||
        (has(TimePart::minute) && !has(TimePart::hour))) {
        throw InputError(
            table.source +
            ": the parts of data.time overlap or leave a gap; list a date, or a year with "
            "one of quarter, month, week and doy, and then day, hour, minute, second");
    }
    Table joined = table.blank();
    joined.source_of_row = table.source_of_row;
    joined.lines = table.lines;
    joined.add_column(table.header[columns[0]], {});
    for (std::size_t k = 1; k < columns.size(); ++k) {
        joined.header[0] += ", " + table.header[columns[k]];
    }
    for (std::size_t row = 0; row < table.size(); ++row) {
        PartCells cells;
        for (std::size_t k = 0; k < columns.size(); ++k) {
            cells[parts[k]] = table.columns[columns[k]][row];
            if (is_missing_word(cells[parts[k]])) {
                throw InputError(table.place(row, columns[k]) +
                                 ": the time is missing; fill it in, or remove the row");
            }
        }
        const std::string clock = cells.clock();
        const std::string date = cells.date();
        if (cells[TimePart::date].empty() && cells.number(TimePart::year, "").size() != 4) {
            throw InputError(
                table.place(row) +
                ": the parts of data.time need a year of four digits, or a whole date");
        }
        joined.columns[0].push(clock.empty() ? date : fmt::format("{} {}", date, clock));
    }
    return joined;
}

}  // namespace bnf::table
