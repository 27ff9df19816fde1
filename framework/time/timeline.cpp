#include "time/timeline.hpp"

#include "table/limits.hpp"
#include "table/numbers.hpp"
#include "table/text.hpp"
#include "time/dates.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace bnf::table {
namespace {

constexpr double seconds_per_month = 2'629'800;

/// Times that differ from a whole step by less than this share of it are rounding errors.
constexpr double step_tolerance = 1e-5;

struct TimeUnit {
    std::string_view name, adverb, brief;
    int months;
    double seconds;
};

constexpr std::array<TimeUnit, 8> time_units{{{"year", "yearly", "annual", 12, 0},
                                              {"quarter", "quarterly", "q", 3, 0},
                                              {"month", "monthly", "mo", 1, 0},
                                              {"week", "weekly", "w", 0, 604'800},
                                              {"day", "daily", "d", 0, 86'400},
                                              {"hour", "hourly", "h", 0, 3600},
                                              {"minute", "minutely", "min", 0, 60},
                                              {"second", "secondly", "s", 0, 1}}};

bool is_whole(double steps) {
    return std::abs(steps - std::round(steps)) < step_tolerance;
}

double snapped(double steps) {
    return is_whole(steps) ? std::round(steps) + 0.0 : steps;
}

int month_number(const CivilTime& time) {
    return 12 * time.year + time.month - 1;
}

bool is_month_end(const CivilTime& time) {
    return time.day == days_in_month(time.year, time.month);
}

bool all_whole(std::span<const double> times, double step) {
    return std::ranges::all_of(times,
                               [&](double time) { return is_whole((time - times[0]) / step); });
}

/// In ascending order.
std::vector<double> gaps_of(std::span<const double> times) {
    std::vector<double> gaps;
    for (std::size_t i = 1; i < times.size(); ++i) {
        if (times[i] > times[i - 1]) {
            gaps.push_back(times[i] - times[i - 1]);
        }
    }
    std::sort(gaps.begin(), gaps.end());
    return gaps;
}

/// The months between stamps that keep one place in their months, or 0 if they do not. The place
/// may wander by three days, as mid-month stamps and last working days do.
int months_between(std::span<const double> local) {
    int step = 0;
    std::array<int, 2> least{31, 31};
    std::array<int, 2> most{0, 0};
    for (std::size_t i = 0; i < local.size(); ++i) {
        const CivilTime time = civil_time(local[i]);
        const std::array<int, 2> days{time.day, days_in_month(time.year, time.month) - time.day};
        for (const std::size_t from : {0, 1}) {
            least.at(from) = std::min(least.at(from), days.at(from));
            most.at(from) = std::max(most.at(from), days.at(from));
        }
        if (i > 0) {
            const int gap = month_number(time) - month_number(civil_time(local[i - 1]));
            if (gap == 0) {
                return 0;
            }
            step = std::gcd(step, gap);
        }
    }
    const int wander = std::min(most[0] - least[0], most[1] - least[1]);
    const bool whole_weeks = all_whole(local, 7 * seconds_per_day);
    return wander == 0 || (wander <= 3 && !whole_weeks) ? step : 0;
}

/// The gap that nearly all times keep, or else the smallest if it divides the rest; otherwise 0.
double common_gap(std::span<const double> times, const std::vector<double>& gaps) {
    const double low = gaps[gaps.size() / 10];
    const double median = gaps[gaps.size() / 2];
    const double gap =
        median - low < step_tolerance * median && gaps.size() >= 10 ? median : gaps[0];
    // Nine digits undo the error of subtracting decimal fractions: 0.3 - 0.2 is not 0.1.
    const double tidy = parse_plain_number(fmt::format("{:.9g}", gap)).value_or(gap);
    const bool usual = gaps.size() >= 10 && gap == median;
    // Any numbers are whole multiples of their last digit, which is no step.
    return usual || (all_whole(times, tidy) && median <= 30 * gap) ? tidy : 0;
}

Step infer_step(std::span<const double> instants, std::span<const double> local, bool dated) {
    const std::vector<double> gaps = gaps_of(instants);
    if (gaps.empty()) {
        return dated ? Step{.seconds = seconds_per_day} : Step{.number = 1};
    }
    if (!dated) {
        const double gap = common_gap(instants, gaps);
        return {.number = gap > 1 / magnitude_limit ? gap : 1};
    }
    if (const int months = months_between(local)) {
        return {.months = months};
    }
    if (const auto days = gaps_of(local); !days.empty() && all_whole(local, seconds_per_day)) {
        return {.seconds = std::max(common_gap(local, days), seconds_per_day)};
    }
    if (const double gap = common_gap(instants, gaps); gap > 0) {
        return {.seconds = std::max(std::round(gap * 1000), 1.0) / 1000};
    }
    for (const double unit : {seconds_per_day, 3600.0, 60.0}) {
        if (gaps[gaps.size() / 2] >= unit / 2) {
            return {.seconds = unit};
        }
    }
    return {.seconds = 1};
}

}  // namespace

std::optional<Step> parse_step(std::string_view text) {
    if (text.empty()) {
        return std::nullopt;
    }
    if (const auto number = parse_plain_number(text); number && *number > 1 / magnitude_limit) {
        return Step{.number = *number};
    }
    const std::size_t digits = std::min(text.find_first_not_of("0123456789."), text.size());
    const double count = digits == 0 ? 1 : parse_plain_number(text.substr(0, digits)).value_or(0);
    const std::string word = lowered(trimmed(text.substr(digits)));
    for (const TimeUnit& unit : time_units) {
        const bool named =
            is_one_of(word, {unit.name, std::string(unit.name) + "s", unit.adverb, unit.brief});
        if (named && count >= 1e-3 && count <= 1e6 && is_whole(count * unit.months)) {
            return Step{.months = int(std::lround(count * unit.months)),
                        .seconds = count * unit.seconds};
        }
    }
    throw InputError(fmt::format(
        "data.frequency cannot be {}; it takes secondly, minutely, hourly, daily, weekly, monthly, "
        "quarterly, yearly, a multiple such as '15 minutes', or a number if time is a plain number",
        shown(text)));
}

Timeline::Timeline(std::span<const double> instants, bool dated, std::optional<Step> step,
                   TimeZone zone)
    : zone_(dated ? std::move(zone) : TimeZone()), first_(instants.front()) {
    std::vector<double> local(instants.size());
    std::transform(instants.begin(), instants.end(), local.begin(),
                   [&](double instant) { return zone_.local(instant); });
    step_ = step ? *step : infer_step(instants, local, dated);
    utc_days_ = step_.months == 0 && counts_days() && all_whole(instants, seconds_per_day) &&
                !all_whole(local, seconds_per_day);
    if (step_.months > 0) {
        whole_months_ = local.size() == 1 || months_between(local) > 0;
        month_ends_ =
            std::ranges::all_of(local, [](double time) { return is_month_end(civil_time(time)); });
    }
    regular_ =
        std::ranges::all_of(instants, [&](double instant) { return is_whole(time_of(instant)); }) &&
        (instants.size() == 1 || time_of(instants.back()) > 0);
}

Timeline Timeline::load(Reader& in, std::uint32_t layout) {
    Timeline line;
    Step& step = line.step_;
    std::string zone;
    in.get(step.months, step.seconds, step.number, zone, line.first_, line.regular_,
           line.whole_months_, line.month_ends_);
    if (layout >= 2) {
        in.get(line.utc_days_);
    }
    Reader::require(step.months >= 0 && step.seconds >= 0 && step.number >= 0 &&
                    int(step.months > 0) + int(step.seconds > 0) + int(step.number > 0) == 1 &&
                    std::isfinite(step.seconds + step.number) && std::isfinite(line.first_));
    line.zone_ = TimeZone(zone);
    return line;
}

void Timeline::save(Writer& out) const {
    out.put(step_.months, step_.seconds, step_.number, zone_.name(), first_, regular_,
            whole_months_, month_ends_, utc_days_);
}

bool Timeline::counts_days() const {
    return step_.months > 0 || (!utc_days_ && step_.seconds >= seconds_per_day &&
                                is_whole(step_.seconds / seconds_per_day));
}

double Timeline::months_of(double local) const {
    const CivilTime time = civil_time(local);
    const int month = month_number(time);
    if (!whole_months_) {
        return month +
               (time.day - 1 + time.clock / seconds_per_day) / days_in_month(time.year, time.month);
    }
    // Quarters and years that are stamped at their start or their end are the calendar's own.
    const int period = 12 % step_.months == 0 ? step_.months : 1;
    const int place = month_number(civil_time(origin())) % period;
    return place == (month_ends_ ? period - 1 : 0) ? month - month % period : month;
}

double Timeline::tidied(double steps) const {
    return regular_ ? snapped(steps) : steps;
}

double Timeline::clock_of(double instant) const {
    if (utc_days_) {
        return time_of(instant);
    }
    const double local = zone_.local(instant);
    if (step_.months > 0) {
        return tidied((months_of(local) - months_of(origin())) / step_.months);
    }
    return tidied((local - origin()) / (step_.seconds + step_.number));
}

double Timeline::time_of(double instant) const {
    return counts_days() ? clock_of(instant)
                         : tidied((instant - first_) / (step_.seconds + step_.number));
}

double Timeline::instant_of(double time) const {
    if (!counts_days()) {
        return first_ + time * (step_.seconds + step_.number);
    }
    if (step_.months == 0) {
        return zone_.moment(origin() + time * step_.seconds).instant;
    }
    const CivilTime first = civil_time(origin());
    const double start = whole_months_ ? month_number(first) : months_of(origin());
    const double wanted = start + time * step_.months;
    const double months = snapped(wanted > 0 ? std::min(wanted, 12 * 9999.0) : 0);
    CivilTime stamp{int(months) / 12, int(months) % 12 + 1};
    const int days = days_in_month(stamp.year, stamp.month);
    if (whole_months_) {
        stamp.day = month_ends_ ? days : std::min(first.day, days);
        stamp.clock = first.clock;
    }
    stamp.clock += std::round((months - std::floor(months)) * days * seconds_per_day);
    return zone_.moment(seconds_of(stamp)).instant;
}

std::string Timeline::format(double instant) const {
    if (!dated()) {
        return fmt::format("{:.15g}", instant);
    }
    const double local = zone_.local(instant);
    if (counts_days() && (whole_months_ || civil_time(local).clock == 0)) {
        return format_iso(local, false);
    }
    const long minutes = std::lround((local - instant) / 60);
    return format_iso(instant + 60.0 * double(minutes), true) +
           (zone_.name().empty() ? ""
                                 : fmt::format("{}{:02}:{:02}", minutes < 0 ? '-' : '+',
                                               std::abs(minutes) / 60, std::abs(minutes) % 60));
}

std::pair<double, double> Timeline::period_of(double instant) const {
    if (!whole_months_) {
        return {instant, instant_of(time_of(instant) + 1)};
    }
    const auto start_of = [&](int month) {
        return zone_.moment(seconds_of({month / 12, month % 12 + 1, 1})).instant;
    };
    const int first = int(months_of(zone_.local(instant)));
    return {start_of(first), start_of(first + step_.months)};
}

double Timeline::step_seconds() const {
    return step_.months * seconds_per_month + step_.seconds;
}

std::string Timeline::step_in_words() const {
    for (const TimeUnit& unit : time_units) {
        const double count =
            unit.months > 0 ? double(step_.months) / unit.months : step_.seconds / unit.seconds;
        if (count >= 1 && count < 1e15 && count == std::floor(count)) {
            return counted(std::size_t(count), unit.name);
        }
    }
    return dated() ? fmt::format("{} seconds", step_.seconds) : number_text(step_.number);
}

}  // namespace bnf::table
