#include "time/dates.hpp"

#include "table/numbers.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <vector>

namespace bnf::table {
namespace {

namespace chrono = std::chrono;

int whole(std::string_view digits) {
    int value = 0;
    for (const char digit : digits.substr(0, 9)) {
        value = 10 * value + (digit - '0');
    }
    return value;
}

chrono::sys_days day_of(int year, int month, int day) {
    return chrono::year(year) / month / day;
}

Stamp stamp_at(chrono::sys_days day) {
    const chrono::year_month_day date(day);
    Stamp stamp;
    stamp.fields = {int(date.year()), int(unsigned(date.month())), int(unsigned(date.day()))};
    return stamp;
}

Stamp stamp_on(std::string_view year, int month, int day) {
    Stamp stamp;
    stamp.fields = {whole(year), month, day};
    stamp.short_year = year.size() == 2;
    return stamp;
}

Stamp months_from(std::string_view year, int month, int months) {
    Stamp stamp = stamp_on(year, month, 1);
    stamp.months = months;
    stamp.days = 0;
    return stamp;
}

/// Week 1 is the one with 4 January, and a week belongs to the year of its Thursday.
std::optional<Stamp> iso_week(int year, int week, std::optional<int> day) {
    const int weekday = day.value_or(1);
    const chrono::sys_days fourth = day_of(year, 1, 4);
    const chrono::sys_days monday =
        fourth - (chrono::weekday(fourth) - chrono::Monday) + chrono::weeks(week - 1);
    if (weekday < 1 || weekday > 7 || stamp_at(monday + chrono::days(3)).fields[0] != year) {
        return std::nullopt;
    }
    Stamp stamp = stamp_at(monday + chrono::days(weekday - 1));
    stamp.days = day ? 1 : 7;
    return stamp;
}

std::optional<Stamp> day_of_year(int year, int day) {
    const Stamp stamp = stamp_at(day_of(year, 1, 1) + chrono::days(day - 1));
    return stamp.fields[0] == year ? std::optional(stamp) : std::nullopt;
}

/// The numbers of a date, and its shape: a letter for each part. Y is four digits, n one or two,
/// d three; b is a month's name; w, q and m are themselves.
struct DateParts {
    std::string shape;
    std::vector<std::string_view> numbers;
    int month = 0;
};

bool is_filler(std::string_view word) {
    constexpr std::array<std::string_view, 7> weekdays{
        "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"};
    return is_one_of(word, {"st", "nd", "rd", "th", "of", "de", "at", "年", "月", "日"}) ||
           std::ranges::any_of(weekdays, [&](std::string_view day) {
               return word.size() >= 3 && day.starts_with(word);
           });
}

DateParts parts_of(std::string_view text) {
    DateParts parts;
    for (Cursor cursor{text}; !cursor.rest.empty();) {
        if (const std::string_view digits = cursor.take_while(is_digit); !digits.empty()) {
            parts.shape += "nndY?"[std::min<std::size_t>(digits.size(), 5) - 1];
            parts.numbers.push_back(digits);
        } else if (const std::string_view word = cursor.take_while(is_letter); word.empty()) {
            const bool separates =
                !parts.shape.empty() &&
                std::string_view("-/., _").find(cursor.rest[0]) != std::string_view::npos;
            parts.shape += separates || cursor.rest[0] == ',' || cursor.rest[0] == ' ' ? "" : "?";
            cursor.rest.remove_prefix(1);
        } else if (const int month = month_named(word)) {
            parts.shape += 'b';
            parts.month = month;
        } else if (!is_filler(word)) {
            parts.shape += is_one_of(word, {"w", "q", "m"}) ? word[0] : '?';
        }
    }
    return parts;
}

std::optional<Stamp> parse_named_month(const DateParts& parts) {
    const auto& [shape, n, month] = parts;
    const bool two_digits_last = !n.empty() && n.back().size() == 2;
    if (is_one_of(shape, {"nbY", "bnY"}) || (is_one_of(shape, {"nbn", "bnn"}) && two_digits_last)) {
        return stamp_on(n[1], month, whole(n[0]));
    }
    if (shape == "Ybn") {
        return stamp_on(n[0], month, whole(n[1]));
    }
    if (is_one_of(shape, {"bY", "Yb"}) || (shape == "bn" && two_digits_last)) {
        return months_from(n[0], month, 1);
    }
    return std::nullopt;
}

/// 2020, 202001 or 20200131.
Stamp parse_bare_digits(std::string_view text) {
    if (text.size() == 4) {
        return months_from(text, 1, 12);
    }
    const std::string_view year = text.substr(0, 4);
    const int month = whole(text.substr(4, 2));
    return text.size() == 6 ? months_from(year, month, 1)
                            : stamp_on(year, month, whole(text.substr(6)));
}

std::optional<Stamp> parse_date(std::string_view text) {
    if (all_digits(text) && text.size() == 7) {
        return day_of_year(whole(text.substr(0, 4)), whole(text.substr(4)));
    }
    if (all_digits(text) && (text.size() == 4 || text.size() == 6 || text.size() == 8)) {
        return parse_bare_digits(text);
    }
    const DateParts parts = parts_of(text);
    const std::string& shape = parts.shape;
    const std::vector<std::string_view>& n = parts.numbers;
    if (parts.month != 0) {
        return parse_named_month(parts);
    }
    if (shape == "Ynn") {
        return stamp_on(n[0], whole(n[1]), whole(n[2]));
    }
    if (shape == "Yn" || shape == "Ymn") {
        return months_from(n[0], whole(n[1]), 1);
    }
    if (shape == "nY") {
        return months_from(n[1], whole(n[0]), 1);
    }
    if (shape == "nnY" || shape == "nnn") {
        Stamp stamp;
        stamp.fields = {whole(n[0]), whole(n[1]), whole(n[2])};
        stamp.open = true;
        stamp.short_year = shape == "nnn";
        return stamp;
    }
    if (shape == "Yqn" || shape == "qnY") {
        const std::size_t year = shape == "Yqn" ? 0 : 1;
        return months_from(n[year], 3 * whole(n[1 - year]) - 2, 3);
    }
    if (shape == "Ywn" || shape == "Ywnn") {
        return iso_week(whole(n[0]), whole(n[1]),
                        n.size() > 2 ? std::optional(whole(n[2])) : std::nullopt);
    }
    if (shape == "Ywd") {
        return iso_week(whole(n[0]), whole(n[1]) / 10, whole(n[1]) % 10);
    }
    if (shape == "Yd" && text[4] == '-') {
        return day_of_year(whole(n[0]), whole(n[1]));
    }
    return std::nullopt;
}

/// "9:05", "09:05:30.25 pm +01:00", "090530Z".
bool parse_clock(std::string_view text, Stamp& stamp) {
    Cursor cursor{text};
    const std::string_view first = cursor.take_while(is_digit);
    std::array<std::string_view, 3> fields{first, "00", "00"};
    std::size_t count = 1;
    if (first.size() == 4 || first.size() == 6) {
        count = first.size() / 2;
        fields = {first.substr(0, 2), first.substr(2, 2), count == 3 ? first.substr(4) : "00"};
    }
    while (count < 3 && cursor.take(":")) {
        fields.at(count++) = cursor.take_while(is_digit);
    }
    double fraction = 0;
    if (count == 3 && (cursor.take(".") || cursor.take(","))) {
        fraction = parse_plain_number(fmt::format("0.{}", cursor.take_while(is_digit))).value_or(0);
    }
    int hour = whole(fields[0]);
    cursor.take_while([](char c) { return c == ' '; });
    const bool morning = cursor.take("am") || cursor.take("a.m.");
    if (morning || cursor.take("pm") || cursor.take("p.m.")) {
        hour = hour < 1 || hour > 12 ? 99 : hour % 12 + (morning ? 0 : 12);
    }
    stamp.has_clock = true;
    stamp.clock = 3600.0 * hour + 60.0 * whole(fields[1]) + whole(fields[2]) + fraction;
    stamp.offset = parse_offset(cursor.rest);
    return !first.empty() && fields[0].size() <= 2 && fields[1].size() == 2 &&
           fields[2].size() == 2 && whole(fields[1]) < 60 && whole(fields[2]) <= 60 &&
           stamp.clock <= seconds_per_day && (cursor.rest.empty() || stamp.offset);
}

/// Where the date ends and the time of day starts; both are the text's size if there is none.
std::pair<std::size_t, std::size_t> split_at_clock(std::string_view text) {
    if (all_digits(text) && text.size() > 8) {
        return {8, 8};
    }
    for (std::size_t at = 1; at + 1 < text.size(); ++at) {
        if (text[at] == 't' && is_digit(text[at - 1]) && is_digit(text[at + 1])) {
            return {at, at + 1};
        }
    }
    std::size_t at = text.find(':');
    if (at == std::string_view::npos && (text.ends_with("am") || text.ends_with("pm"))) {
        at = text.find_last_of("0123456789") + 1;
    }
    if (at == std::string_view::npos) {
        return {text.size(), text.size()};
    }
    while (at > 0 && is_digit(text[at - 1])) {
        --at;
    }
    // In 2020-01-31+01:00 the colon belongs to an offset, which says nothing without a time.
    return {at > 0 && text[at - 1] == '-' ? 0 : at, at};
}

}  // namespace

double seconds_in(std::string_view word) {
    word.remove_suffix(word.size() > 1 && word.ends_with('s') ? 1 : 0);
    for (const auto& [name, seconds] : {std::pair<std::string_view, double>{"second", 1},
                                        {"minute", 60},
                                        {"hour", 3600},
                                        {"hr", 3600},
                                        {"day", seconds_per_day},
                                        {"week", 7 * seconds_per_day},
                                        {"millisecond", 1e-3},
                                        {"microsecond", 1e-6},
                                        {"nanosecond", 1e-9}}) {
        if (!word.empty() && name.starts_with(word) && word != "m") {
            return seconds;
        }
    }
    return 0;
}

int month_named(std::string_view word) {
    // English, German, French, Spanish, Italian, Portuguese and Dutch.
    constexpr std::array<std::string_view, 12> names{
        " january januar jänner janvier enero gennaio janeiro januari",
        " february februar février febrero febbraio fevereiro februari",
        " march märz mrz mars marzo março maart mrt",
        " april avril abril aprile",
        " may mai mayo maggio maio mei",
        " june juni juin junio giugno junho",
        " july juli juillet julio luglio julho",
        " august août agosto augustus",
        " september septembre septiembre settembre setembro",
        " october oktober octobre octubre ottobre outubro",
        " november novembre noviembre novembro",
        " december dezember décembre diciembre dicembre dezembro"};
    const std::string start = " " + lowered(word);
    const auto has = [&](std::string_view list) {
        return list.find(start) != std::string_view::npos;
    };
    if (word.size() < 3 || std::ranges::count_if(names, has) != 1) {
        return 0;
    }
    return int(std::ranges::find_if(names, has) - names.begin()) + 1;
}

std::optional<int> parse_offset(std::string_view text) {
    const std::string lower = lowered(trimmed(text));
    Cursor cursor{lower};
    if ((cursor.take("z") || cursor.take("utc") || cursor.take("gmt")) && cursor.rest.empty()) {
        return 0;
    }
    const int sign = cursor.take("+") ? 1 : cursor.take("-") ? -1 : 0;
    std::string_view hours = cursor.take_while(is_digit);
    std::string_view minutes = "00";
    if (hours.size() == 4) {
        minutes = hours.substr(2);
        hours = hours.substr(0, 2);
    } else if (cursor.take(":")) {
        minutes = cursor.take_while(is_digit);
    }
    if (sign == 0 || hours.empty() || hours.size() > 2 || minutes.size() != 2 ||
        whole(hours) > 14 || whole(minutes) > 59 || !cursor.rest.empty()) {
        return std::nullopt;
    }
    return sign * (3600 * whole(hours) + 60 * whole(minutes));
}

std::optional<Stamp> parse_stamp(std::string_view text) {
    if (text.size() > 80) {
        return std::nullopt;
    }
    std::string lower = lowered(text);
    for (const auto& [odd, usual] : {std::pair<std::string_view, std::string_view>{"\u00A0", " "},
                                     {"\u202F", " "},
                                     {"\u2212", "-"},
                                     {"\u2013", "-"}}) {
        for (std::size_t at = 0; (at = lower.find(odd, at)) != std::string::npos;) {
            lower.replace(at, odd.size(), usual);
        }
    }
    const std::string_view all = lower;
    const auto [date_end, clock_start] = split_at_clock(all);
    std::optional<Stamp> stamp = parse_date(trimmed(all.substr(0, date_end)));
    if (stamp && clock_start < all.size() && !parse_clock(all.substr(clock_start), *stamp)) {
        return std::nullopt;
    }
    return stamp;
}

std::optional<double> Stamp::seconds(DateOrder order, int first_year) const {
    auto [year, month, day] = fields;
    if (open && order != DateOrder::ymd) {
        year = fields[2];
        month = fields[order == DateOrder::dmy ? 1 : 0];
        day = fields[order == DateOrder::dmy ? 0 : 1];
    }
    if (short_year) {
        year = first_year + (year + 100 - first_year % 100) % 100;
    }
    if (year < 1 || year > 9999 || month < 1 || month > 12 || day < 1 ||
        day > days_in_month(year, month)) {
        return std::nullopt;
    }
    return seconds_of({year, month, day, clock});
}

std::optional<double> Stamp::iso_seconds() const {
    return open || short_year ? std::nullopt : seconds(DateOrder::ymd, 0);
}

CivilTime civil_time(double seconds) {
    seconds = seconds >= -62167219200.0 ? std::min(seconds, 253402300799.0) : -62167219200.0;
    const double days = std::floor(seconds / seconds_per_day);
    const auto [year, month, day] = stamp_at(chrono::sys_days(chrono::days(long(days)))).fields;
    return {year, month, day, seconds - days * seconds_per_day};
}

double seconds_of(const CivilTime& time) {
    const auto days = day_of(time.year, time.month, time.day).time_since_epoch().count();
    return double(days) * seconds_per_day + time.clock;
}

int days_in_month(int year, int month) {
    return int(unsigned((chrono::year(year) / month / chrono::last).day()));
}

std::string format_iso(double seconds, bool with_clock) {
    const CivilTime time = civil_time(std::round(seconds * 1000) / 1000);
    std::string text = fmt::format("{:04}-{:02}-{:02}", time.year, time.month, time.day);
    if (with_clock) {
        const long ms = std::lround(time.clock * 1000);
        text += fmt::format("T{:02}:{:02}:{:02}", ms / 3'600'000, ms / 60'000 % 60, ms / 1000 % 60);
        text += ms % 1000 == 0 ? "" : fmt::format(".{:03}", ms % 1000);
    }
    return text;
}

}  // namespace bnf::table
