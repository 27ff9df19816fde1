// Maps of the observations, the median and the width of the interval.
#include "dataset/learned.hpp"
#include "dataset/spans.hpp"
#include "maps/distance.hpp"
#include "maps/points.hpp"
#include "query/answers.hpp"
#include "report/basemap.hpp"
#include "report/dataset_page.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace bnf::report {
namespace {

/// Predicted cells on the whole page, and observations at all its times.
constexpr double map_values = 130'000;
constexpr double map_observations = 12'000;

/// In each of a few equal parts of the rows, the last of the times with most observations.
std::vector<double> busiest_times(const DatasetPage& page, std::size_t parts) {
    const std::vector<double>& time = page.observed.time;
    std::vector<std::pair<std::size_t, std::size_t>> best(parts);  // rows, and the first of them
    for (std::size_t first = 0, end = 0; first < time.size(); first = end) {
        while (end < time.size() && time[end] == time[first]) {
            ++end;
        }
        auto& part = best[first * parts / time.size()];
        part = std::max(part, {end - first, first});
    }
    std::vector<double> instants;
    for (const auto& [rows, first] : best) {
        if (rows > 0) {
            instants.push_back(page.dataset.instant(page.observed.line[first]));
        }
    }
    return instants;
}

/// About `count` cells, square on the ground, over the sites and the outline.
maps::Grid grid_for(const DatasetPage& page, maps::Box box, double count) {
    const bool geographic = page.encoding.schema().geographic();
    const bool outlined = !page.outline.polygons.empty();
    if (outlined) {
        const maps::Box outer = bounds(page.outline);
        box.extend({outer.west, outer.south});
        box.extend({outer.east, outer.north});
    }
    const double margin = std::max(box.width(), box.height()) / 40;
    const double pole = geographic ? 90 : INFINITY;
    box = {box.west - margin, std::max(box.south - margin, -pole), box.east + margin,
           std::min(box.north + margin, pole)};
    const double area = box.width() * box.height();
    const double filled = outlined ? std::clamp(planar_area(page.outline) / area, 0.02, 1.0) : 1;
    const double shrink = geographic ? std::cos(maps::radians((box.south + box.north) / 2)) : 1;
    const double height = std::sqrt(area * filled * shrink / count);
    const double rows = std::ceil(box.height() / height);
    maps::Grid grid =
        grid_over(box, box.width() / std::ceil(box.width() * shrink / height), box.height() / rows);
    if (outlined) {
        // The page clips the cells to the outline, so they must reach past it.
        keep_inside(grid, page.outline);
        grow(grid);
    }
    return grid;
}

/// Without the vertices that lie within `tolerance` of the last one kept.
std::vector<Json> simplified(const maps::Region& outline, double tolerance, std::size_t& vertices) {
    std::vector<Json> rings;
    vertices = 0;
    for (const maps::Polygon& polygon : outline.polygons) {
        for (const maps::Ring& ring : polygon) {
            std::vector<double> x;
            std::vector<double> y;
            for (const maps::Point point : ring) {
                if (x.empty() || std::hypot(point.x - x.back(), point.y - y.back()) > tolerance) {
                    x.push_back(point.x);
                    y.push_back(point.y);
                }
            }
            if (x.size() >= 3) {
                rings.push_back(Json::object(
                    {{"x", json_numbers(x, tolerance)}, {"y", json_numbers(y, tolerance)}}));
                vertices += x.size();
            }
        }
    }
    return rings;
}

Json outline_of(const DatasetPage& page, double extent) {
    for (double tolerance = extent / 1500;; tolerance *= 2) {
        std::size_t vertices = 0;
        std::vector<Json> rings = simplified(page.outline, tolerance, vertices);
        if (vertices <= page.budget(15'000, 500)) {
            return rings;
        }
    }
}

/// Counts over areas are mapped as rates, or else they would show where people live. This is the
/// exposure that they are given for: a power of ten that makes hundreds. It is 0 for other data.
double exposure_of_rates(const DatasetPage& page) {
    const Frame& all = page.observed;
    const double counts = std::accumulate(all.target.begin(), all.target.end(), 0.0);
    const double exposure = std::accumulate(all.exposure.begin(), all.exposure.end(), 0.0);
    return page.encoding.learned().areas && counts > 0 && exposure > 0
               ? std::pow(10.0, std::ceil(std::log10(100 * exposure / counts)))
               : 0;
}

/// What a row's value is divided by to be in the units of a point.
double size_of_total(const DatasetPage& page, std::size_t row, double rates_per) {
    const table::Content& content = page.dataset.content();
    return rates_per > 0 ? content.exposure[row] / rates_per
           : content.roles.exposure
               ? 1
               : table::size_of_total(content, row, page.encoding.learned().timeline);
}

/// The observations within half a step of an instant.
Json moment_at(DatasetPage& page, double instant, const maps::Box& box, std::size_t most) {
    const Rows rows = page.observed.rows();
    const maps::Axes axes = maps::plane_of(*rows.schema, "a map");
    const auto row_at = [&](double offset) {
        const double time = page.encoding.time_of(instant) + offset;
        return static_cast<std::size_t>(std::ranges::lower_bound(rows.time, time) -
                                        rows.time.begin());
    };
    const double rates_per = exposure_of_rates(page);
    const std::size_t first = row_at(-0.5);
    const std::size_t count = row_at(0.5) - first;
    const std::size_t shown = std::min(count, most);
    std::vector<double> x(shown);
    std::vector<double> y(shown);
    std::vector<double> values(shown);
    std::vector<std::string> names;
    for (std::size_t k = 0; k < shown; ++k) {
        const std::size_t row = first + k * count / shown;
        x[k] = rows.space(row, axes.x);
        x[k] -= rows.schema->geographic() ? 360 * std::floor((x[k] - box.west) / 360) : 0;
        y[k] = rows.space(row, axes.y);
        values[k] = rows.target[row] / size_of_total(page, rows.line[row], rates_per);
        if (shown <= 600) {
            names.push_back(page.encoding.site_names()[rows.site[row]].substr(0, 60));
        }
    }
    const std::string label =
        has_time(page.settings["data"]) ? page.encoding.format_instant(instant) : "";
    if (shown < count) {
        page.notes["maps"].push_back(fmt::format("{} shows {} of its {}.",
                                                 label.empty() ? "The map" : label, shown,
                                                 table::counted(count, "observation")));
    }
    const double resolution = std::max(box.width(), box.height()) / 2000;
    return Json::object({{"label", label},
                         {"x", json_numbers(x, resolution)},
                         {"y", json_numbers(y, resolution)},
                         {"value", page.values(values)},
                         {"site", names}});
}

Json predicted_maps(const FittedModel& fitted, maps::Inputs& inputs, const maps::Points& points,
                    double rates_per) {
    std::vector<Json> medians;
    std::vector<Json> widths;
    const std::size_t cells = points.locations();
    for (std::size_t first = 0; first < points.size(); first += cells) {
        Frame frame;
        append_points(frame, fitted.encoding, points, first, cells);
        inputs.fill(frame);
        if (rates_per > 0) {
            std::ranges::fill(frame.exposure, rates_per);
        }
        const Answers answers = answer(*fitted.model, frame.rows(), Query{});
        std::vector<double> median(cells);
        std::vector<double> width(cells);
        for (std::size_t cell = 0; cell < cells; ++cell) {
            const auto quantiles = answers.table().row(cell).last(3);
            median[cell] = quantiles[1];
            width[cell] = quantiles[2] - quantiles[0];
        }
        for (auto [layer, values] : {std::pair{&medians, &median}, {&widths, &width}}) {
            // A map that is flat but for rounding error should be stored as flat.
            const double floor = std::fmax(std::abs(values->front()) * 1e-7, 0);
            layer->push_back(
                json_numbers(*values, std::max(2 * plotting_resolution(*values), floor)));
        }
    }
    return Json::object({{"median", medians}, {"width", widths}});
}

}  // namespace

void add_maps(DatasetPage& page) {
    const Schema& schema = page.encoding.schema();
    const std::optional<maps::Axes> axes = maps::axes_of(schema);
    const maps::Box sites = axes ? maps::site_bounds(page.encoding) : maps::Box{};
    if (!axes || (sites.width() == 0 && sites.height() == 0)) {
        return;
    }
    maps::Points points{.instants = named_times(page.settings, page.encoding)};
    if (points.instants.empty()) {
        points.instants = busiest_times(page, std::min<std::size_t>(page.budget(6, 2), 3));
    }
    const std::vector<Entry*> entries = page.modelled();
    const std::size_t affordable =
        page.budget(map_values) / points.instants.size() / std::max<std::size_t>(entries.size(), 1);
    const Value& wanted = page.settings["report"]["points"];
    const std::size_t count = wanted.is_number() ? wanted.count() : page.budget(1500, 800);
    const maps::Grid& grid = points.grid.emplace(
        grid_for(page, sites, static_cast<double>(std::clamp<std::size_t>(affordable, 16, count))));
    const maps::Box box{grid.corner.x, grid.corner.y,
                        grid.corner.x + grid.cell_width * static_cast<double>(grid.columns),
                        grid.corner.y + grid.cell_height * static_cast<double>(grid.rows)};

    std::vector<Json> moments;
    moments.reserve(points.instants.size());
    for (const double instant : points.instants) {
        moments.push_back(
            moment_at(page, instant, box, page.budget(map_observations) / points.instants.size()));
    }
    Json& map = page.json["map"] = basemap_json(schema, box);
    map["outline"] = outline_of(page, std::max(box.width(), box.height()));
    map["moments"] = moments;
    const double rates_per = exposure_of_rates(page);
    const table::Settings& read = page.dataset.content().settings;
    const bool densities = read.exposure.empty() && read.areas.totals;
    const bool by_step = read.exposure.empty() && read.given["time_measure"].is("total");
    map["per"] = (rates_per > 0 ? fmt::format(" per {:.15g} {}", rates_per, read.exposure) : "") +
                 (!densities            ? ""
                  : schema.geographic() ? " per km²"
                                        : " per unit of area") +
                 (by_step ? " per step" : "");
    map["grid"] = {{"columns", grid.columns}, {"rows", grid.rows}, {"cells", grid.cells}};
    for (Entry* entry : entries) {
        page.attempt("the maps of " + entry->name, [&] {
            entry->json["maps"] =
                predicted_maps(entry->fitted.value(), entry->inputs.value(), points, rates_per);
        });
    }
    if (!entries.empty()) {
        const bool has_inputs =
            page.encoding.learned().inputs().size() > (page.variable.empty() ? 0 : 1) ||
            (!page.observed.exposure.empty() && rates_per == 0);
        page.notes["maps"].push_back(fmt::format(
            "Predicted at {} by the first fold's model{}. White dots mark the sites observed at "
            "that time.{}",
            table::counted(grid.cells.size(), "point"),
            affordable < count ? ", fewer than asked for to keep this page small" : "",
            has_inputs ? " Each point takes its other inputs from the nearest observation." : ""));
    }
}

}  // namespace bnf::report
