#include "dataset/reshape.hpp"

#include "dataset/spans.hpp"
#include "dataset/time_columns.hpp"
#include "dataset/variables.hpp"
#include "support/log.hpp"
#include "support/suggest.hpp"
#include "table/coordinates.hpp"
#include "table/numbers.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace bnf::table {
namespace {

/// `5` matches `5.0`, but a code such as `007` is not `7`.
bool matches(std::string_view cell, std::string_view wanted) {
    const auto value = [](std::string_view text) {
        const bool code = text.size() > 1 && text[0] == '0' && is_digit(text[1]);
        const auto plain = parse_plain_number(text);
        return code ? std::nullopt : plain ? plain : parse_number(text, Decimal::comma);
    };
    return cell == wanted || (wanted.empty() && is_missing_word(cell)) ||
           (value(wanted) && value(wanted) == value(cell));
}

void split_points(Table& table, std::size_t column, const Settings& settings) {
    const auto [east, north] = settings.plane();
    const Column points = table.columns[column];
    for (std::size_t code = 0; code < points.entries(); ++code) {
        const auto point = parse_wkt_point(points.entry(code));
        if (!point) {
            throw InputError(
                table.about(column, code) +
                " is no point such as POINT (5.1 52.3); correct it, or remove the row");
        }
        if (code == 0 && point->degrees && settings.coordinate_system().empty() &&
            settings.given["coordinates"].is("auto")) {
            log::warn(
                fmt::format("{}: the points are in degrees, but are taken as planar; {}, or name "
                            "the data's own system in data.crs",
                            table.source, settings.advice("coordinates", "degrees")));
        }
    }
    for (const std::size_t axis : {std::min(east, north), std::max(east, north)}) {
        Column numbers = points;
        numbers.rewrite([&, x = axis == east](std::string_view text) {
            const WktPoint point = parse_wkt_point(text).value_or(WktPoint{});
            return std::string(x ? point.x : point.y);
        });
        numbers.plain = true;
        table.add_column(settings.space[axis], std::move(numbers));
    }
}

void write_as_decimal_degrees(Table& table, std::size_t column, bool latitude) {
    Column& cells = table.columns[column];
    bool needed = false;
    for (std::size_t code = 0; code < cells.entries() && !cells.typed(); ++code) {
        const std::string_view cell = cells.entry(code);
        const auto angle = is_number(cell) ? std::nullopt : parse_angle(cell);
        if (angle && angle->compass != 0 &&
            (angle->compass == 'n' || angle->compass == 's') != latitude) {
            throw InputError(
                fmt::format("{} is no {}; are the latitude and longitude columns swapped?",
                            table.about(column, code), latitude ? "latitude" : "longitude"));
        }
        needed = needed || angle;
    }
    if (needed) {
        cells.rewrite([](std::string_view cell) {
            const auto angle = parse_angle(cell);
            return angle ? number_text(angle->degrees) : std::string(cell);
        });
        cells.plain = true;
    }
}

}  // namespace

std::optional<std::size_t> wkt_column(const Table& table) {
    const auto holds_points = [](const Column& column) {
        return parse_wkt_point(first_value(column)).has_value();
    };
    if (std::ranges::count_if(table.columns, holds_points) != 1) {
        return std::nullopt;
    }
    return std::ranges::find_if(table.columns, holds_points) - table.columns.begin();
}

void tidy_coordinates(Table& table, const Settings& settings) {
    if (settings.space.size() != 2 && !settings.geographic()) {
        return;
    }
    const auto [east, north] = settings.plane();
    const auto x = find_axis(table, settings, east);
    const auto y = find_axis(table, settings, north);
    if (const auto points = x || y ? std::nullopt : wkt_column(table)) {
        split_points(table, *points, settings);
    } else if (x && y && settings.geographic()) {
        write_as_decimal_degrees(table, *x, false);
        write_as_decimal_degrees(table, *y, true);
    }
}

/// A file's own word on which columns are latitude and longitude counts for more than their names.
void Reshaper::follow_declared_degrees(const Table& table) {
    const Declared& declared = table.declared;
    std::vector<std::string>& space = settings_.space;
    const auto is_rotated = [&](int axis) {
        return find_column(declared.rotated, space[axis], table.source).has_value();
    };
    if (settings_.geographic() &&
        (is_rotated(settings_.latitude) || is_rotated(settings_.longitude))) {
        if (declared.latitude.empty() || declared.longitude.empty()) {
            throw InputError(fmt::format(
                "{}: {} are about a rotated pole, and the file does not say where that is; {}",
                table.source, listed(declared.rotated), settings_.advice("coordinates", "planar")));
        }
        space[settings_.latitude] = declared.latitude;
        space[settings_.longitude] = declared.longitude;
        log::note(fmt::format(
            "{}: {} are about a rotated pole, so the true {} and {} are used in their place",
            table.source, listed(declared.rotated), shown(declared.latitude),
            shown(declared.longitude)));
    }
    const auto latitude = find_column(space, declared.latitude, table.source);
    const auto longitude = find_column(space, declared.longitude, table.source);
    if (latitude && longitude && latitude != longitude &&
        !settings_.given["coordinates"].is("planar")) {
        settings_.latitude = int(*latitude);
        settings_.longitude = int(*longitude);
    }
}

Table Reshaper::filtered(Table table, bool strict) {
    for (const auto& [name, values] : settings_.where) {
        const auto column = find_column(table.header, name, table.source);
        if (!column && strict) {
            settings_.given["where"].refuse(fmt::format("{} has no column '{}' (data.where); {}",
                                                        table.source, name,
                                                        suggest(name, table.header)));
        }
        if (!column) {
            continue;
        }
        const Column& cells = table.columns[*column];
        std::vector<bool> wanted(cells.entries());
        for (std::size_t code = 0; code < cells.entries(); ++code) {
            for (const std::string& value : values) {
                if (matches(cells.entry(code), value)) {
                    wanted[code] = true;
                    met_[name].insert(value);
                }
            }
            const auto resembles = [&, key = wanted[code] ? "" : label_key(cells.entry(code))](
                                       const std::string& value) {
                return !key.empty() && key == label_key(value);
            };
            if (const auto alike = std::ranges::find_if(values, resembles); alike != values.end()) {
                log::warn(
                    fmt::format("{} is spelt unlike {} in data.where, so its rows are left out; to "
                                "keep them, list both",
                                table.about(*column, code), shown(*alike)));
            }
            if (seen_[name].size() < 200) {
                seen_[name].emplace(cells.entry(code).substr(0, 60));
            }
        }
        std::vector<std::uint32_t> rows;
        for (std::uint32_t row = 0; row < table.size(); ++row) {
            if (wanted[cells.code(row)]) {
                rows.push_back(row);
            }
        }
        left_out_ += table.size() - rows.size();
        table = rows.size() < table.size() ? table.select(rows) : std::move(table);
    }
    return table;
}

void Reshaper::report_filter(const Table& kept) const {
    for (const auto& [name, seen] : seen_) {
        for (const std::string& value : settings_.where.at(name)) {
            if (met_.contains(name) && met_.at(name).contains(value)) {
                continue;
            }
            const std::string problem =
                fmt::format("{}: no row has {} in the column '{}' (data.where); {}", kept.source,
                            shown(value), name, suggest(value, {seen.begin(), seen.end()}));
            if (kept.size() == 0) {
                settings_.given["where"].refuse(problem);
            }
            log::warn(problem);
        }
    }
    if (left_out_ > 0) {
        log::note(
            fmt::format("{}: data.where leaves out {}", kept.source, counted(left_out_, "row")));
    }
}

Table Reshaper::operator()(Table table) {
    const bool first = !std::exchange(started_, true);
    if (first && !settings_.points) {
        follow_declared_degrees(table);
    }
    table = with_variables_as_rows(filtered(std::move(table), false), settings_);
    table = with_times_as_rows(std::move(table), settings_);
    tidy_coordinates(table, settings_);
    place_at_centroids(table, settings_);
    if (first && !settings_.sites.empty()) {
        sites = read_sites(settings_, table);
    }
    table = filtered(with_sites(std::move(table), sites, settings_), !settings_.points);
    if (!table.wide_header.empty() && settings_.site == settings_.areas.key) {
        place_at_centroids(table, settings_);  // a column for each area has only now become a key
    }
    // The cells of an input that a raster holds stay empty until the positions have been read.
    for (const auto& [input, file] : settings_.rasters) {
        if (!find_column(table.header, input, table.source)) {
            Column empty;
            for (std::size_t row = 0; row < table.size(); ++row) {
                empty.push("");
            }
            table.add_column(input, std::move(empty));
        }
    }
    return table;
}

}  // namespace bnf::table
