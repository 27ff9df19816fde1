#include "table/numbers.hpp"

#include "support/log.hpp"
#include "table/csv_writer.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>

namespace bnf::table {
namespace {

constexpr std::size_t with_point = 0;
constexpr std::size_t with_comma = 1;

/// Moves the digits before the decimal mark to `plain`. Groups must be well formed: 1,234,567, or
/// 12,34,567 as in India.
bool take_whole_part(Cursor& text, Decimal decimal, std::string& plain) {
    const std::string_view first = text.take_while(is_digit);
    plain += first;
    const std::string_view other_mark = decimal == Decimal::point ? "," : ".";
    for (const std::string_view separator : std::initializer_list<std::string_view>{
             other_mark, " ", "'", "\u2019", "\u00A0", "\u202F", "\u2009"}) {
        if (!text.rest.starts_with(separator)) {
            continue;
        }
        std::size_t last = 3;
        while (text.take(separator)) {
            const std::string_view group = text.take_while(is_digit);
            last = group.size();
            if (last != 3 && (last != 2 || separator != "," || first.size() > 2)) {
                return false;
            }
            plain += group;
        }
        return last == 3 && !first.empty() && first.size() <= 3 && first[0] != '0';
    }
    return true;
}

std::optional<Decimal> decimal_named(const std::string& word) {
    if (word.empty()) {
        return std::nullopt;
    }
    return word == "comma" ? Decimal::comma : Decimal::point;
}

std::string reading(const Example& cell, Decimal decimal) {
    return to_plain_number(after_limit_sign(cell.text), decimal).value_or("");
}

/// For a column whose cells read both ways, in a file that gives no other sign.
Decimal decimal_by_custom(const NumberProfile& profile, char delimiter, const Settings& settings) {
    // Spreadsheets that group thousands with points separate cells with semicolons or tabs.
    const bool may_group = delimiter == ';' || (delimiter == '\t' && profile.integers);
    if (!profile.open[with_comma] && !may_group) {
        return Decimal::point;
    }
    if (const auto fallback = decimal_named(settings.fallback.decimal)) {
        return *fallback;
    }
    const Example& cell = profile.open[profile.open[with_comma] ? with_comma : with_point];
    throw InputError(fmt::format("{}: {} could be {} or {}; {} for the first, or {} for the second",
                                 cell.place, shown(cell.text), reading(cell, Decimal::point),
                                 reading(cell, Decimal::comma), settings.advice("decimal", "point"),
                                 settings.advice("decimal", "comma")));
}

}  // namespace

std::optional<double> parse_plain_number(std::string_view text) {
    if (text.size() > 1 && text[0] == '+' && text[1] != '-') {
        text.remove_prefix(1);
    }
    double value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) {
        return std::nullopt;
    }
    return value + 0.0;  // -0 becomes 0
}

std::optional<std::string> to_plain_number(std::string_view number, Decimal decimal) {
    Cursor text{number};
    std::string plain;
    if (text.take("-") || text.take("\u2212") || text.take("\u2013")) {
        plain = "-";
    } else {
        text.take("+");
    }
    if (!take_whole_part(text, decimal, plain)) {
        return std::nullopt;
    }
    if (text.take(decimal == Decimal::point ? "." : ",")) {
        plain.append(".").append(text.take_while(is_digit));
    }
    if (!text.rest.empty() && text.rest[0] != 'e' && text.rest[0] != 'E') {
        return std::nullopt;
    }
    plain += text.rest;
    return parse_plain_number(plain) ? std::optional(std::move(plain)) : std::nullopt;
}

std::optional<double> parse_number(std::string_view text, Decimal decimal) {
    const std::optional<std::string> plain = to_plain_number(text, decimal);
    return plain ? parse_plain_number(*plain) : std::nullopt;
}

bool is_number(std::string_view text) {
    return parse_plain_number(text) || to_plain_number(text, Decimal::point) ||
           to_plain_number(text, Decimal::comma);
}

std::string_view after_limit_sign(std::string_view text) {
    Cursor cursor{text};
    if (!cursor.take("<") && !cursor.take("≤") && !cursor.take(">") && !cursor.take("≥")) {
        return text;
    }
    cursor.take("=");
    return trimmed(cursor.rest);
}

std::optional<Censored> parse_censored(std::string_view text, Decimal decimal) {
    if (is_one_of(lowered(text), {"t", "tr", "tr.", "trace"})) {
        return Censored{Censored::Side::trace};
    }
    const std::string_view number = after_limit_sign(text);
    if (number.size() == text.size()) {
        return std::nullopt;
    }
    const bool below = text.starts_with('<') || text.starts_with("≤");
    for (const Decimal mark : {decimal, Decimal::point, Decimal::comma}) {
        if (const auto limit = parse_number(number, mark)) {
            return Censored{below ? Censored::Side::below : Censored::Side::above, *limit};
        }
    }
    return std::nullopt;
}

std::string number_text(double value) {
    std::string text;
    append_csv_number(text, value);
    return text;
}

MissingCodes::MissingCodes(const Settings& settings) : texts_(settings.missing) {
    for (const std::string& text : texts_) {
        if (const auto value = parse_plain_number(text)) {
            values_.push_back(*value);
        }
    }
}

bool MissingCodes::has(std::string_view cell) const {
    return is_missing_word(cell) || contains(texts_, cell);
}

bool MissingCodes::has(double value) const {
    return contains(values_, value);
}

void NumberProfile::see(const Table& table, std::size_t column, const MissingCodes& missing,
                        bool degrees, bool limits) {
    const Column& cells = table.columns[column];
    for (std::size_t code = 0; code < cells.entries(); ++code) {
        if (cells.number(code)) {
            ++numbers;
            continue;
        }
        if (cells.holds_times() && text) {
            ++texts;
            continue;
        }
        if (missing.has(cells.entry(code))) {
            continue;
        }
        const std::string_view cell =
            limits ? after_limit_sign(cells.entry(code)) : cells.entry(code);
        const bool plain = parse_plain_number(cell).has_value();
        if (plain &&
            (cells.plain || only[with_point] || cell.find('.') == std::string_view::npos)) {
            ++numbers;
            integers = integers || cell.find('.') == std::string_view::npos;
            continue;
        }
        const auto by_point = parse_number(cell, Decimal::point);
        const auto by_comma = parse_number(cell, Decimal::comma);
        if (!by_point && !by_comma) {
            ++texts;
            text.keep(table, column, code);
            continue;
        }
        ++numbers;
        unusual = unusual || !plain;
        if (!by_point || !by_comma) {
            only[by_point ? with_point : with_comma].keep(table, column, code);
        } else if (*by_point != *by_comma) {
            const std::size_t mark =
                cell.find('.') == std::string_view::npos ? with_comma : with_point;
            (degrees ? only : open)[mark].keep(table, column, code);
        }
    }
}

std::vector<Decimal> settle_decimals(const std::vector<const NumberProfile*>& profiles,
                                     char delimiter, const Settings& settings) {
    const auto stated = decimal_named(settings.form.decimal);
    std::array<bool, 2> seen{};
    for (const NumberProfile* profile : profiles) {
        const auto& [point, comma] = profile->only;
        if (stated && (*stated == Decimal::point ? comma : point)) {
            const Example& cell = *stated == Decimal::point ? comma : point;
            throw InputError(fmt::format(
                "{}: {} is not a number with a decimal {}; correct the cell or data.decimal",
                cell.place, shown(cell.text), settings.form.decimal));
        }
        if (point && comma) {
            throw InputError(
                fmt::format("{}: {} has a decimal comma, but {} has a decimal point ({}); "
                            "write the whole column one way",
                            comma.place, shown(comma.text), shown(point.text), point.place));
        }
        seen = {seen[with_point] || point, seen[with_comma] || comma};
    }
    std::vector<Decimal> decimals;
    decimals.reserve(profiles.size());
    for (const NumberProfile* profile : profiles) {
        Decimal decimal = Decimal::point;
        if (stated) {
            decimal = *stated;
        } else if (profile->only[with_point] || profile->only[with_comma]) {
            decimal = profile->only[with_point] ? Decimal::point : Decimal::comma;
        } else if (seen[with_point] != seen[with_comma]) {
            decimal = seen[with_point] ? Decimal::point : Decimal::comma;
        } else if (profile->open[with_point] || profile->open[with_comma]) {
            decimal = decimal_by_custom(*profile, seen[with_comma] ? ';' : delimiter, settings);
        }
        const bool point = decimal == Decimal::point;
        if (const Example& grouped = profile->open[point ? with_comma : with_point];
            grouped && !stated) {
            log::warn(fmt::format("{}: {} is read as {}; to confirm that, {}", grouped.place,
                                  shown(grouped.text), reading(grouped, decimal),
                                  settings.advice("decimal", point ? "point" : "comma")));
        }
        decimals.push_back(decimal);
    }
    return decimals;
}

void make_plain(Column& column, Decimal decimal) {
    if (!column.plain) {
        column.rewrite([&](std::string_view cell) {
            return to_plain_number(cell, decimal).value_or(std::string(cell));
        });
    }
    column.plain = true;
}

}  // namespace bnf::table
