#include "maps/points.hpp"

#include "dataset/content.hpp"
#include "dataset/learned.hpp"
#include "support/parallel.hpp"
#include "support/suggest.hpp"
#include "table/text.hpp"
#include "time/dates.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace bnf::maps {
namespace {

constexpr double time_limit = 1e6;

void check_time_count(double count) {
    if (count > time_limit) {
        throw InputError(
            fmt::format("{:.0f} times are over the limit of {:.0f}; ask for a shorter period",
                        count, time_limit));
    }
}

/// When the year, quarter, month, week or day that a valid time names is over; nothing for a
/// moment.
std::optional<double> end_of_period(std::string_view text, const Encoding& encoding) {
    const auto stamp = table::parse_stamp(text);
    if (!encoding.learned().timeline.dated() || !stamp || stamp->has_clock) {
        return std::nullopt;
    }
    const auto [y, m, d] = stamp->fields;
    const int month = 12 * y + m - 1 + stamp->months;
    const double end =
        table::seconds_of({month / 12, month % 12 + 1, d, stamp->days * table::seconds_per_day});
    return encoding.learned().timeline.zone().moment(end).instant;
}

void append_range(std::vector<double>& instants, std::string_view range, std::size_t dots,
                  const Encoding& encoding) {
    const auto time_at = [&](std::string_view text) {
        return encoding.time_of(encoding.parse_instant(table::trimmed(text)));
    };
    const double from = time_at(range.substr(0, dots));
    const double to = time_at(range.substr(dots + 2));
    // Regular data has values only on its own steps. Otherwise the steps count from the start.
    const double first = encoding.schema().regular ? std::ceil(from - 1e-6) : from;
    double count = std::floor(to - first + 1e-6) + 1;
    if (const auto end = end_of_period(table::trimmed(range.substr(dots + 2)), encoding)) {
        count = std::max(count, std::ceil(encoding.time_of(*end) - first - 1e-6));
    }
    if (count < 1) {
        throw InputError(fmt::format(
            "the range {} holds no time step of the model; write it as FIRST..LAST, where a step "
            "is {} and the next is at {}",
            range, encoding.learned().timeline.step_in_words(),
            encoding.format_instant(encoding.instant_of(first))));
    }
    check_time_count(static_cast<double>(instants.size()) + count);
    for (std::size_t step = 0; step < static_cast<std::size_t>(count); ++step) {
        instants.push_back(encoding.instant_of(first + static_cast<double>(step)));
    }
}

/// The locations of `count` points from `first` on, at no particular time and with no inputs yet.
Frame encoded_locations(const Encoding& encoding, const Points& points, std::size_t first,
                        std::size_t count) {
    const table::Learned& learned = encoding.learned();
    const Schema& schema = learned.schema;
    const std::size_t axes = schema.space.size();
    const std::size_t width = schema.exogenous.size();
    Frame frame{&schema,
                std::vector<double>(count),
                std::vector<double>(count),
                std::vector<double>(count * axes),
                std::vector<double>(count * width),
                std::vector<std::int32_t>(count)};
    frame.line.resize(count);
    constexpr std::size_t piece = 4096;
    parallel_for((count + piece - 1) / piece, [&](std::size_t part) {
        for (std::size_t k = part * piece; k < std::min(count, (part + 1) * piece); ++k) {
            const std::size_t location = (first + k) % points.locations();
            const std::span<double> position = view(frame.space, count, axes).row(k);
            for (std::size_t axis = 0; axis < axes; ++axis) {
                position[axis] = points.coordinate(encoding, location, axis);
            }
            // As in a file of points, a location that is exactly a training site's is that site.
            frame.site[k] =
                points.sites.empty() ? encoding.site_at(position) : points.sites[location];
            if (schema.geographic()) {
                position[schema.longitude] =
                    learned.unwrapped(table::wrapped_longitude(position[schema.longitude]));
            }
            // A known site that is an area's centroid stands for that area.
            if (learned.areas && !points.sites.empty()) {
                frame.exogenous[k * width + Annotations(schema).area.value()] =
                    learned.area_of_site[frame.site[k]] + 1;
            }
        }
    });
    return frame;
}

}  // namespace

double Points::coordinate(const Encoding& encoding, std::size_t location, std::size_t axis) const {
    if (!sites.empty()) {
        return encoding.site_positions()(sites[location], axis);
    }
    const Point point = grid ? grid->centre(grid->cells[location]) : others[location];
    return axis == axes_of(encoding.schema()).value_or(Axes{}).x ? point.x : point.y;
}

std::size_t Points::run_from(std::size_t location, std::size_t most) const {
    const auto follows = [&](std::size_t next) {
        return !grid || (grid->cells[next] == grid->cells[next - 1] + 1 &&
                         grid->cells[next] % grid->columns != 0);
    };
    std::size_t count = 1;
    while (count < most && location + count < locations() && follows(location + count)) {
        ++count;
    }
    return count;
}

std::vector<std::int32_t> all_sites(const Encoding& encoding) {
    std::vector<std::int32_t> sites(encoding.site_names().size());
    std::iota(sites.begin(), sites.end(), 0);
    return sites;
}

void check_point_count(const Points& points) {
    if (static_cast<double>(points.size()) > point_limit) {
        throw InputError(fmt::format(
            "{} locations at {} times are over the limit of {:.0f} points; use a coarser "
            "resolution or fewer times",
            points.locations(), points.instants.size(), point_limit));
    }
}

void append_points(Frame& frame, const Encoding& encoding, const Points& points, std::size_t first,
                   std::size_t count) {
    // Each location and each time is encoded once.
    const Frame places =
        encoded_locations(encoding, points, first, std::min(count, points.locations()));
    const Rows rows = places.rows();
    frame.schema = &encoding.schema();
    double time = 0, clock = 0;
    for (std::size_t k = 0; k < count; ++k) {
        if (k == 0 || (first + k) % points.locations() == 0) {
            time = encoding.time_of(points.instant(first + k));
            clock = encoding.learned().timeline.clock_of(points.instant(first + k));
        }
        frame.append(rows, k % rows.size());
        frame.time.back() = time;
        frame.clock.back() = clock;
        frame.line.back() = std::ssize(frame.line);
    }
}

Axes plane_of(const Schema& schema, std::string_view purpose) {
    if (const auto axes = axes_of(schema)) {
        return *axes;
    }
    throw InputError(fmt::format(
        "{} needs a model with two space columns, and this one has {}; predict at the known sites, "
        "or at a file of points",
        purpose, schema.space.empty() ? "none" : listed(schema.space)));
}

Box site_bounds(const Encoding& encoding) {
    const Axes axes = plane_of(encoding.schema(), "a map");
    const View<const double> sites = encoding.site_positions();
    Box box;
    for (std::size_t site = 0; site < sites.rows; ++site) {
        const double x = sites(site, axes.x);
        box.extend({encoding.schema().geographic() ? encoding.learned().unwrapped(x) : x,
                    sites(site, axes.y)});
    }
    if (encoding.schema().geographic()) {
        const double turn = 360 * std::floor((box.west + 180) / 360);
        box.west -= turn;
        box.east -= turn;
    }
    return box;
}

std::vector<double> parse_times(std::string_view text, const Encoding& encoding) {
    std::vector<double> instants;
    for (std::size_t start = 0; start <= text.size();) {
        const std::size_t end = std::min(text.find(',', start), text.size());
        const std::string_view item = table::trimmed(text.substr(start, end - start));
        if (const std::size_t dots = item.find(".."); dots != std::string_view::npos) {
            append_range(instants, item, dots, encoding);
        } else {
            instants.push_back(encoding.parse_instant(item));
        }
        start = end + 1;
    }
    std::sort(instants.begin(), instants.end());
    const auto same_step = [&](double a, double b) {
        return encoding.time_of(a) == encoding.time_of(b);
    };
    instants.erase(std::unique(instants.begin(), instants.end(), same_step), instants.end());
    return instants;
}

std::vector<double> horizon_times(std::size_t steps, const Encoding& encoding) {
    check_time_count(static_cast<double>(steps));
    std::vector<double> instants(steps);
    for (std::size_t step = 0; step < steps; ++step) {
        instants[step] = encoding.instant_of(encoding.last_time() + static_cast<double>(step + 1));
    }
    return instants;
}

}  // namespace bnf::maps
