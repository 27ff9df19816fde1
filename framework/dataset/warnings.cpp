#include "dataset/warnings.hpp"

#include "support/log.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numbers>

namespace bnf::table {
namespace {

/// `Clay` beside `clay` is more often a mistake than a second level.
void warn_of_lookalikes(const Table& table, std::size_t column) {
    constexpr std::size_t most_compared = 100'000;
    const Column& labels = table.columns[column];
    std::map<std::string, std::size_t> seen;
    for (std::size_t code = 0; code < std::min(labels.entries(), most_compared); ++code) {
        const auto [first, fresh] = seen.emplace(label_key(labels.entry(code)), code);
        if (!fresh && labels.entry(code) != labels.entry(first->second) &&
            !is_missing_word(labels.entry(code))) {
            log::warn(
                fmt::format("{}: {} is spelt unlike {} on {} {}, so they are kept apart; if they "
                            "are the same, spell them alike",
                            table.place(labels.first_row(code), column), shown(labels.entry(code)),
                            shown(labels.entry(first->second)), table.line_word,
                            table.lines[labels.first_row(first->second)]));
            return;
        }
    }
}

/// Dates that a program has left as its own count would lose their seasons without a word.
void warn_of_serial_dates(const Content& content) {
    if (content.roles.time.empty() || content.format.time.dated() ||
        !content.settings.time_format.empty()) {
        return;
    }
    const std::size_t column = content.roles.time[0];
    const auto [low, high] =
        std::minmax_element(content.instant.values.begin(), content.instant.values.end());
    const bool excel = *low > 10'000 && *high < 60'000;
    if (excel || (*low > 1e8 && *high < 5e9)) {
        log::warn(
            fmt::format("{}: {} is read as a plain number; if it is a date as {} counts them, {} "
                        "(or number, to confirm)",
                        content.table.place(0, column), shown(content.table.columns[column][0]),
                        excel ? "a spreadsheet" : "Unix",
                        content.settings.advice("time_format", excel ? "excel" : "unix")));
    }
}

/// A mistyped year leaves a gap at one end of the record that dwarfs every gap within it.
void warn_of_stray_times(const Content& content, std::span<const std::uint32_t> rows) {
    const std::vector<double> times = content.distinct_instants(rows);
    if (times.size() < 8) {
        return;
    }
    const std::size_t most = std::clamp<std::size_t>(times.size() / 20, 1, 5);
    const std::size_t last = times.size() - 1;
    double widest = 0;
    for (std::size_t k = most; k < last - most; ++k) {
        widest = std::max(widest, times[k + 1] - times[k]);
    }
    const double most_of_a_year = content.format.time.dated() ? 300 * seconds_per_day : INFINITY;
    const double too_wide =
        std::max(10 * widest, std::min((times[last - most] - times[most]) / 2, most_of_a_year));
    double first_sound = times[0];
    double last_sound = times[last];
    for (std::size_t k = 0; k < most; ++k) {
        first_sound = times[k + 1] - times[k] > too_wide ? times[k + 1] : first_sound;
        last_sound =
            times[last - k] - times[last - k - 1] > too_wide ? times[last - k - 1] : last_sound;
    }
    for (const bool late : {false, true}) {
        const auto is_stray = [&](std::uint32_t row) {
            return late ? content.instant[row] > last_sound : content.instant[row] < first_sound;
        };
        if (const auto stray = std::ranges::find_if(rows, is_stray); stray != rows.end()) {
            const auto text = [&](double time) {
                return content.format.time.dated() ? format_iso(time, false) : number_text(time);
            };
            log::warn(
                fmt::format("{}: {} lies far {} the other times, which run from {} to {} ({} in "
                            "all); if it is mistyped, correct it{}",
                            content.table.place(*stray, content.roles.time[0]),
                            shown((*content.instant.column)[*stray]), late ? "after" : "before",
                            text(first_sound), text(last_sound),
                            counted(std::size_t(std::ranges::count_if(rows, is_stray)), "such row"),
                            late ? ", since forecasts start after the last time" : ""));
        }
    }
}

/// The distinct positions of a table on a plane or the globe, and where most of them lie.
class Positions {
public:
    using Point = std::array<double, 2>;  ///< east, north

    Positions(const Content& content, std::span<const std::uint32_t> rows)
        : degrees_(content.settings.geographic()) {
        constexpr std::size_t most = 200'000;
        const auto [east, north] = content.settings.plane();
        for (std::size_t k = 0; k < rows.size() && first_rows.size() < most; ++k) {
            first_rows.try_emplace({content.space[east][rows[k]], content.space[north][rows[k]]},
                                   rows[k]);
        }
        for (const std::size_t axis : {0, 1}) {
            centre_.at(axis) = quantile(0.5, [&](const Point& at) { return at.at(axis); });
        }
        radius_ = quantile(0.75, [&](const Point& at) { return distance(at, centre_); });
    }

    /// In degrees of arc, or the plane's unit.
    double distance(const Point& a, const Point& b) const {
        if (!degrees_) {
            return std::hypot(a[0] - b[0], a[1] - b[1]);
        }
        constexpr double degree = std::numbers::pi / 180;
        const double cosine =
            std::sin(a[1] * degree) * std::sin(b[1] * degree) +
            std::cos(a[1] * degree) * std::cos(b[1] * degree) * std::cos((a[0] - b[0]) * degree);
        return std::acos(std::clamp(cosine, -1.0, 1.0)) / degree;
    }

    bool far(const Point& at) const {
        return distance(at, centre_) > std::max(3.5 * radius_, degrees_ ? 1.0 : 0.0);
    }
    bool near(const Point& at) const { return distance(at, centre_) <= 2.5 * radius_; }

    std::map<Point, std::uint32_t> first_rows;

private:
    double quantile(double level, FunctionRef<double(const Point&)> measure) const {
        std::vector<double> values;
        values.reserve(first_rows.size());
        for (const auto& entry : first_rows) {
            values.push_back(measure(entry.first));
        }
        const auto wanted = values.begin() + std::ptrdiff_t(level * double(values.size() - 1));
        std::nth_element(values.begin(), wanted, values.end());
        return *wanted;
    }

    bool degrees_;
    Point centre_{};
    double radius_ = 0;
};

/// Why a position looks wrong, or nothing. A distant site is no mistake unless a usual one explains
/// it.
std::string_view fault_of(const Positions::Point& at, const Positions& positions, bool degrees) {
    const auto [x, y] = at;
    if (x == 0 && y == 0) {
        // A grid passes through 0, 0, and a network may reach it.
        const auto explains = [&](const auto& other) {
            const Positions::Point& there = other.first;
            return there != at &&
                   (there[0] == 0 || there[1] == 0 || positions.distance(there, at) < 2);
        };
        const bool alone = (degrees || (positions.far(at) && positions.first_rows.size() > 10)) &&
                           std::ranges::none_of(positions.first_rows, explains);
        return alone ? "is often written for an unknown position" : "";
    }
    if (!degrees || !positions.far(at)) {
        return "";
    }
    return positions.near({-x, y}) ? "would lie among the others with its longitude's sign changed"
           : positions.near({x, -y}) ? "would lie among the others with its latitude's sign changed"
           : positions.near({-x, -y}) ? "would lie among the others with both signs changed"
           : std::abs(x) <= 90 && positions.near({y, x})
               ? "would lie among the others with latitude and longitude swapped"
               : "";
}

void warn_of_stray_sites(const Content& content, std::span<const std::uint32_t> rows) {
    const Settings& settings = content.settings;
    if (settings.space.size() != 2 && !settings.geographic()) {
        return;
    }
    const Positions positions(content, rows);
    std::map<std::uint32_t, std::string_view> faults;
    for (const auto& [at, row] : positions.first_rows) {
        const std::string_view fault = fault_of(at, positions, settings.geographic());
        if (!fault.empty() && positions.first_rows.size() > (at == Positions::Point{} ? 1 : 3)) {
            faults.emplace(row, fault);
        }
    }
    std::size_t told = 0;
    for (auto fault = faults.begin(); fault != faults.end() && told++ < 3; ++fault) {
        const auto [row, why] = *fault;
        const auto [east, north] = settings.plane();
        log::warn(fmt::format(
            "{}: {}at {} {}, {} {} is far from the other sites, and {}; correct it{}, or remove "
            "its rows{}",
            content.table.place(row),
            content.roles.site
                ? "the site " + shown(content.table.columns[*content.roles.site][row]) + " "
                : "the row ",
            shown(settings.space[north]), content.space[north][row], shown(settings.space[east]),
            content.space[east][row], why, settings.sites.empty() ? "" : " in data.sites",
            faults.size() > 3 ? fmt::format(" ({} in all)", counted(faults.size(), "such position"))
                              : ""));
    }
}

void warn_of_unused_columns(const Content& content) {
    const Settings& settings = content.settings;
    for (std::size_t c = 0; c < content.table.header.size() && settings.given["time"].is_null();
         ++c) {
        const std::string& name = content.table.header[c];
        const std::string_view cell = first_value(content.table.columns[c]);
        const bool timely = names_time(name) ||
                            is_one_of(name_key(name), {"t", "year", "month", "day"}) ||
                            (!is_number(cell) && parse_stamp(cell));
        if (timely && content.table.columns[c].entries() > 1 &&
            !contains(settings.columns(), name)) {
            log::warn(
                fmt::format("{}: without data.time, the data are taken as purely spatial; to use "
                            "the times, {}, or to confirm, {}",
                            content.table.source, settings.advice("time", name),
                            settings.advice("time", "[]")));
            break;
        }
    }
    const std::vector<std::string>& header = content.table.header;
    const auto latitude = only_column(header, names_latitude);
    const auto longitude = only_column(header, names_longitude);
    if (settings.space.empty() && latitude && longitude) {
        log::warn(fmt::format(
            "{}: the coordinates are not used; to use them, {}", content.table.source,
            settings.advice("space",
                            fmt::format("[{}, {}]", header[*latitude], header[*longitude]))));
    }
    if (const Example& cell = content.format.time.shifted; cell && settings.timezone.empty()) {
        log::note(fmt::format(
            "{}: times such as {} are converted to UTC; for days and cycles on the local clock, {} "
            "or the like",
            content.table.source, shown(cell.text), settings.advice("timezone", "Europe/Berlin")));
    }
}

}  // namespace

void warn_of_mistakes(const Content& content, std::span<const std::uint32_t> rows) {
    const Roles& roles = content.roles;
    std::vector<std::uint32_t> measured(rows.begin(), rows.end());
    std::erase_if(measured,
                  [&](std::uint32_t row) { return content.censoring(row) != Censoring::none; });
    const std::vector<double> codes =
        warn_of_codes(content, content.target, roles.target.value_or(0), measured);
    std::erase_if(measured,
                  [&](std::uint32_t row) { return contains(codes, content.target[row]); });
    // Totals over areas or periods of unlike sizes are not expected to be alike.
    if (!content.settings.areas.totals && content.settings.given["time_measure"].is("mean")) {
        warn_of_spikes(content, measured);
    }
    for (std::size_t k = 0; k < content.exogenous.size(); ++k) {
        if (content.format.categorical[k]) {
            warn_of_lookalikes(content.table, roles.exogenous[k]);
        } else {
            warn_of_codes(content, content.exogenous[k], roles.exogenous[k]);
        }
    }
    if (roles.site) {
        warn_of_lookalikes(content.table, *roles.site);
    }
    for (std::size_t axis = 0; axis < content.space.size() && !content.settings.geographic();
         ++axis) {
        warn_of_codes(content, content.space[axis], roles.space[axis]);
    }
    warn_of_serial_dates(content);
    warn_of_stray_times(content, rows);
    warn_of_stray_sites(content, rows);
    if (!measured.empty()) {
        warn_of_repeats(content, measured);
    }
    warn_of_unused_columns(content);
}

}  // namespace bnf::table
