#include "table/coordinates.hpp"

#include "table/numbers.hpp"
#include "table/text.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace bnf::table {
namespace {

/// Takes the mark that may follow degrees, minutes or seconds. False if it is another part's.
bool take_mark(Cursor& text, std::size_t part) {
    const auto take_any = [&](std::initializer_list<std::string_view> marks) {
        return std::ranges::any_of(marks, [&](std::string_view mark) { return text.take(mark); });
    };
    text.rest = trimmed(text.rest);
    const std::size_t marked = take_any({"°", "º", "˚", "deg", "d"})          ? 0
                               : take_any({"\"", "''", "″", "”", "’’", "′′"}) ? 2
                               : take_any({"'", "′", "’", "´", "m"})          ? 1
                                                                              : part;
    // A hyphen at the end would be a sign.
    if (text.rest.size() > 1) {
        take_any({":", "-"});
    }
    text.rest = trimmed(text.rest);
    return marked == part;
}

}  // namespace

std::optional<Angle> parse_angle(std::string_view text) {
    if (const auto plain = parse_plain_number(text)) {
        return Angle{*plain};
    }
    const std::string lower = lowered(text);
    Cursor cursor{lower};
    // In 52d30m15s the last letter is the seconds, and in 52d30m15sS and 52d30mS the south.
    const bool lettered = lower.find('m') != std::string::npos;
    const auto drop_seconds = [&] {
        const std::string_view rest = cursor.rest;
        if (lettered && rest.size() > 1 && rest.back() == 's' && is_digit(rest[rest.size() - 2])) {
            cursor.rest.remove_suffix(1);
        }
    };
    drop_seconds();
    Angle angle;
    constexpr std::string_view points = "nsew";
    if (!cursor.rest.empty() && contains(points, cursor.rest.front())) {
        angle.compass = cursor.rest.front();
        cursor.rest = trimmed(cursor.rest.substr(1));
    } else if (!cursor.rest.empty() && contains(points, cursor.rest.back())) {
        angle.compass = cursor.rest.back();
        cursor.rest = trimmed(cursor.rest.substr(0, cursor.rest.size() - 1));
        drop_seconds();
    }
    const bool minus = cursor.take("-") || cursor.take("−") || cursor.take("–");
    cursor.take("+");
    std::size_t part = 0;
    for (bool whole = true; !cursor.rest.empty(); ++part) {
        std::string digits(
            cursor.take_while([](char c) { return is_digit(c) || c == '.' || c == ','; }));
        std::ranges::replace(digits, ',', '.');
        const auto value = parse_plain_number(digits);
        if (!value || part > 2 || !whole || (part > 0 && *value > 60) || !take_mark(cursor, part)) {
            return std::nullopt;
        }
        angle.degrees += *value / std::array{1, 60, 3600}.at(part);
        whole = *value == std::floor(*value);
    }
    const bool negative = angle.compass == 's' || angle.compass == 'w';
    if (part == 0 || (minus && angle.compass != 0)) {
        return std::nullopt;
    }
    // Ten decimals give the same position as a file with decimal degrees would.
    angle.degrees = (minus || negative ? -1 : 1) * std::round(angle.degrees * 1e10) / 1e10 + 0.0;
    return angle;
}

std::optional<WktPoint> parse_wkt_point(std::string_view text) {
    const std::size_t open = text.find('(');
    if (open > 32 || !text.ends_with(')')) {
        return std::nullopt;
    }
    const std::string head = lowered(text.substr(0, open));
    const std::size_t word = head.starts_with("srid=") ? head.find(';') + 1 : 0;
    Cursor inside{text.substr(open + 1, text.size() - open - 2)};
    const auto next = [&] {
        inside.rest = trimmed(inside.rest);
        return inside.take_while([](char c) { return c != ' '; });
    };
    const WktPoint point{next(), next(), head.starts_with("srid=4326;")};
    const bool valid =
        is_one_of(name_key(head.substr(word)), {"point", "pointz", "pointm", "pointzm"}) &&
        parse_plain_number(point.x) && parse_plain_number(point.y);
    return valid ? std::optional(point) : std::nullopt;
}

}  // namespace bnf::table
