#include "dataset/content.hpp"

#include "dataset/spans.hpp"
#include "dataset/target.hpp"
#include "io/gis.hpp"
#include "support/log.hpp"
#include "table/coordinates.hpp"
#include "table/limits.hpp"
#include "table/text.hpp"
#include "time/time_parts.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace bnf::table {

double wrapped_longitude(double degrees) {
    if (degrees >= -180 && degrees < 180) {
        return degrees;
    }
    return std::round((degrees - 360 * std::floor((degrees + 180) / 360)) * 1e11) / 1e11;
}

double position_key(double coordinate, bool degrees) {
    return degrees ? std::round(coordinate * 1e7) : coordinate;
}

Content::Content(Table cells, Settings given, Format settled)
    : table(std::move(cells)),
      settings(std::move(given)),
      format(std::move(settled)),
      roles(table, settings) {
    if (roles.time.size() > 1) {
        joined_time_ = join_time_parts(table, roles.time, settings.time);
    }
    for (std::size_t c = 0; c < table.columns.size(); ++c) {
        if (const auto& decimal = format.rewrite[c]) {
            make_plain(table.columns[c], *decimal);
        }
    }
    read_time();
    read_space();
    sample_rasters();
    if (roles.time_end) {
        ends = read_ends(*this);
    }
    if (roles.area) {
        areas = areas_of_rows(table, *roles.area, *settings.polygons);
    }
    if (roles.target) {
        read_target();
    }
    read_inputs();
    for (std::size_t code = 0; roles.site && code < table.columns[*roles.site].entries(); ++code) {
        if (table.columns[*roles.site].entry(code).empty() && !settings.points) {
            refuse(*roles.site, code, "is no site code; fill it in on every row");
        }
    }
}

void Content::read_target() {
    const std::size_t column = roles.target.value();
    TargetWords words(table, column, settings, format.rewrite[column].value_or(Decimal::point));
    target = numbers_of(column, "", &words);
    censored = words.censoring(roles.censored);
    if (const auto decimal = format.rewrite[column]; decimal && !censored.empty()) {
        // Outputs repeat these cells, and have one decimal mark.
        table.columns[column].rewrite([&](std::string_view cell) {
            const std::string_view limit = after_limit_sign(cell);
            const auto plain =
                limit.size() < cell.size() ? to_plain_number(limit, *decimal) : std::nullopt;
            return plain ? std::string(cell.substr(0, cell.find(limit))) + *plain
                         : std::string(cell);
        });
    }
    for (std::size_t row = 0; row < censored.size(); ++row) {
        if (censored[row] != Censoring::none && std::isnan(target[row])) {
            throw InputError(
                fmt::format("{}: the value is flagged as censored, but has no limit; write the "
                            "limit here, or clear the flag",
                            table.place(row, column)));
        }
    }
    check_support(*this);
}

/// Purely spatial data all lie at time 0.
void Content::read_time() {
    if (roles.time.empty()) {
        joined_time_.add_column("", {});
        for (std::size_t row = 0; row < table.size(); ++row) {
            joined_time_.columns[0].push("0");
        }
        instant = {joined_time_.columns.data(), {0}};
        return;
    }
    const Table& times = roles.time.size() > 1 ? joined_time_ : table;
    const std::size_t column = roles.time.size() > 1 ? 0 : roles.time[0];
    instant = {&times.columns[column], read_instants(times, column, format.time, settings)};
}

/// A value in the table counts for more than the raster's.
void Content::sample_rasters() {
    for (const auto& [input, file] : settings.rasters) {
        const auto [east, north] = settings.plane();
        Column& cells = table.columns[find_column(table.header, input, table.source).value()];
        std::map<MapPoint, std::size_t> numbers;
        std::vector<MapPoint> points;
        for (std::size_t row = 0; row < table.size(); ++row) {
            const MapPoint point{space[east][row], space[north][row]};
            if (is_missing_word(cells[row]) && numbers.emplace(point, points.size()).second) {
                points.push_back(point);
            }
        }
        if (points.empty()) {
            continue;
        }
        const std::vector<double> values = sample_raster(file, points, settings);
        const auto lacking =
            std::size_t(std::ranges::count_if(values, [](double x) { return std::isnan(x); }));
        if (lacking > 0) {
            log::warn(fmt::format(
                "{} has no value at {} of the {} in {}; check that it covers them", file,
                with_commas(lacking), counted(points.size(), "position"), table.source));
        }
        Column sampled;
        for (std::size_t row = 0; row < table.size(); ++row) {
            sampled.push(
                is_missing_word(cells[row])
                    ? number_text(values[numbers.at({space[east][row], space[north][row]})])
                    : std::string(cells[row]));
        }
        cells = std::move(sampled);
    }
}

void Content::refuse(std::size_t column, std::size_t code, std::string_view problem) const {
    throw InputError(fmt::format("{} {}", table.about(column, code), problem));
}

Numbers Content::numbers_of(std::size_t column, std::string_view remedy, TargetWords* words) const {
    const MissingCodes missing(settings);
    const Column& cells = table.columns[column];
    Numbers numbers{&cells, std::vector<double>(cells.entries(), NAN)};
    const bool is_target = words != nullptr;
    for (std::size_t code = 0; code < cells.entries(); ++code) {
        if (const auto typed = cells.number(code);
            typed && settings.replace.empty() && std::abs(*typed) <= magnitude_limit) {
            numbers.values[code] = missing.has(*typed) ? NAN : *typed;
            continue;
        }
        const std::string_view cell = cells.entry(code);
        if (is_target && settings.replace.contains(cell)) {
            numbers.values[code] = words->value_of(code).value();
            continue;
        }
        if (missing.has(cell)) {
            continue;
        }
        std::optional<double> value = parse_plain_number(cell);
        value = !value && is_target ? words->value_of(code) : value;
        if (!value && parse_wkt_point(cell)) {
            refuse(column, code,
                   "is a point; in place of this column, name two new ones: " +
                       settings.advice("space", "[longitude, latitude]") + ", or [x, y]");
        }
        if (!value) {
            const std::string quoted = "\"" + shown(cell).substr(1, shown(cell).size() - 2) + "\"";
            const std::string as_number =
                is_target ? fmt::format("if it stands for one, {}; ",
                                        settings.advice("replace", "{" + quoted + ": NUMBER}"))
                          : "";
            refuse(
                column, code,
                fmt::format("is not a number; correct it; {}or if it marks a missing value, {}{}",
                            as_number, settings.advice("missing", "[" + quoted + "]"), remedy));
        }
        if (!missing.has(*value)) {
            numbers.values[code] = *value;
        }
        if (std::abs(numbers.values[code]) > magnitude_limit) {
            refuse(column, code,
                   "is too large to compute with; rescale the column, or list it in data.missing");
        }
    }
    return numbers;
}

void Content::read_space() {
    for (std::size_t axis = 0; axis < roles.space.size(); ++axis) {
        const std::size_t column = roles.space[axis];
        std::vector<double>& values = space.emplace_back(numbers_of(column, "")).values;
        const bool latitude = int(axis) == settings.latitude;
        const bool longitude = int(axis) == settings.longitude;
        for (std::size_t code = 0; code < values.size(); ++code) {
            const double size = std::abs(values[code]);
            if (std::isnan(size)) {
                refuse(column, code,
                       "leaves the coordinate missing; fill it in, or remove the row");
            }
            if ((latitude || longitude) && size > 360) {
                refuse(column, code,
                       "is too large for degrees; correct it, or for projected coordinates " +
                           (settings.points ? "convert them"
                                            : settings.advice("coordinates", "planar")));
            }
            if (latitude && size > 90) {
                refuse(column, code,
                       "is a latitude beyond 90; are the latitude and longitude columns swapped?");
            }
            values[code] = longitude ? wrapped_longitude(values[code]) : values[code];
        }
    }
}

void Content::note_gaps(const Numbers& numbers, std::size_t column) {
    const auto gap =
        std::ranges::find_if(numbers.values, [](double value) { return std::isnan(value); });
    if (gap == numbers.values.end()) {
        return;
    }
    if (settings.points) {
        refuse(column, gap - numbers.values.begin(),
               "leaves an input of the model missing; fill it in, or remove the row");
    }
    incomplete.resize(table.size());
    std::size_t lost = 0;
    std::size_t first = 0;
    for (std::size_t row = 0; row < table.size(); ++row) {
        if (std::isnan(numbers[row]) && !std::isnan(target[row])) {
            incomplete[row] = true;
            first = lost++ == 0 ? row : first;
        }
    }
    if (lost > 0) {
        log::warn(fmt::format("{}: the value is missing; skipping {} with a target but no {}",
                              table.place(first, column), counted(lost, "row"),
                              shown(table.header[column])));
    }
}

void Content::read_inputs() {
    const MissingCodes missing(settings);
    for (std::size_t k = 0; k < roles.exogenous.size(); ++k) {
        const std::size_t column = roles.exogenous[k];
        const Column& cells = table.columns[column];
        if (format.categorical[k]) {
            std::vector<double>& present = exogenous.emplace_back(Numbers{&cells, {}}).values;
            for (std::size_t code = 0; code < cells.entries(); ++code) {
                present.push_back(column != roles.site && missing.has(cells.entry(code)) ? NAN : 0);
            }
        } else {
            const std::string remedy =
                "; for categories, " +
                settings.advice("categorical", "[" + settings.exogenous[k] + "]");
            const bool may_be_labels = !settings.points && settings.exogenous[k] != settings.offset;
            exogenous.push_back(numbers_of(column, may_be_labels ? remedy : ""));
        }
        note_gaps(exogenous.back(), column);
    }
    if (roles.exposure) {
        exposure = numbers_of(*roles.exposure, "");
        note_gaps(exposure, *roles.exposure);
        for (std::size_t row = 0; row < table.size(); ++row) {
            if (exposure[row] <= 0 && (settings.points || usable(row))) {
                throw InputError(
                    fmt::format("{}: an exposure must be above zero, but this is {}; correct it, "
                                "or remove the row",
                                table.place(row, *roles.exposure), exposure[row]));
            }
        }
    }
}

std::vector<std::uint32_t> Content::in_order(std::span<const std::uint32_t> rows) const {
    struct Keyed {
        double instant;
        std::uint32_t site, row;
    };
    const std::vector<std::uint32_t>& site = sites().of_row;
    std::vector<Keyed> keyed(rows.size());
    std::transform(rows.begin(), rows.end(), keyed.begin(), [&](std::uint32_t row) {
        return Keyed{instant[row], site[row], row};
    });
    // Repeated measurements go by their inputs first, so that a target moves a row only as a last
    // resort.
    const auto repeat_before = [&](std::uint32_t a, std::uint32_t b) {
        const auto differ = [&](const Numbers& numbers) {
            return numbers[a] < numbers[b] || numbers[b] < numbers[a];
        };
        if (const auto axis = std::ranges::find_if(space, differ); axis != space.end()) {
            return (*axis)[a] < (*axis)[b];
        }
        for (std::size_t k = 0; k < exogenous.size(); ++k) {
            const Column& cells = *exogenous[k].column;
            if (format.categorical[k] ? cells[a] != cells[b] : differ(exogenous[k])) {
                return format.categorical[k] ? cells[a] < cells[b]
                                             : exogenous[k][a] < exogenous[k][b];
            }
        }
        const auto annotations = [&](std::uint32_t row) {
            return std::tuple(area(row), std::fmax(end(row), -HUGE_VAL), censoring(row));
        };
        if (annotations(a) != annotations(b)) {
            return annotations(a) < annotations(b);
        }
        return differ(exposure) ? exposure[a] < exposure[b]
               : differ(target) ? target[a] < target[b]
                                : a < b;
    };
    std::sort(keyed.begin(), keyed.end(), [&](const Keyed& a, const Keyed& b) {
        return a.instant != b.instant ? a.instant < b.instant
               : a.site != b.site     ? a.site < b.site
                                      : repeat_before(a.row, b.row);
    });
    std::vector<std::uint32_t> sorted(rows.size());
    std::transform(keyed.begin(), keyed.end(), sorted.begin(),
                   [](const Keyed& item) { return item.row; });
    return sorted;
}

std::vector<double> Content::distinct_instants(std::span<const std::uint32_t> rows) const {
    std::vector<double> instants;
    for (const std::uint32_t code : instant.column->entries_in(rows)) {
        instants.push_back(instant.values[code]);
    }
    std::sort(instants.begin(), instants.end());
    instants.erase(std::unique(instants.begin(), instants.end()), instants.end());
    return instants;
}

}  // namespace bnf::table
