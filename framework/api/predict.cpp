#include "api/model_state.hpp"
#include "api/support.hpp"
#include "maps/outputs.hpp"
#include "maps/regions.hpp"
#include "query/points.hpp"
#include "study/helping_ranks.hpp"
#include "support/log.hpp"
#include "support/suggest.hpp"
#include "table/numbers.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <sstream>

namespace bnf::api {

namespace fs = std::filesystem;

namespace {

std::size_t predict_at_points(const FittedModel& fitted, const fs::path& points,
                              const PredictOptions& options, const Query& query) {
    for (const auto& [flag, given] : {std::pair{"times", options.times.has_value()},
                                      {"horizon", options.horizon.has_value()},
                                      {"grid", options.grid.has_value()},
                                      {"resolution", options.resolution.has_value()},
                                      {"regions", options.regions.has_value()},
                                      {"region-name", options.region_name.has_value()},
                                      {"over-space", options.over_space.has_value()},
                                      {"over-time", options.over_time.has_value()},
                                      {"samples", options.samples.has_value()},
                                      {"with", !options.with.empty()}}) {
        require(!given, fmt::format("--at lists the points itself; leave out it or --{}", flag));
    }
    require(options.out.extension() != ".nc" && !maps::names_geotiff(options.out),
            "NetCDF holds a grid or the known sites, and GeoTIFF a grid; with --at, give --out a "
            "name that ends in .csv");
    protect_inputs(options.out, {points});
    return predict_points(fitted, points, data_sets(options.common), query, options.out);
}

maps::Statistic statistic_from(const std::string& word, const char* flag) {
    require(word == "mean" || word == "total",
            fmt::format("--{} cannot be '{}'; {}", flag, word, suggest(word, {"mean", "total"})));
    return word == "mean" ? maps::Statistic::mean : maps::Statistic::total;
}

maps::Box box_from(const std::string& given, const Schema& schema) {
    std::vector<double> edges;
    std::istringstream items(given + ",");
    for (std::string item; std::getline(items, item, ',');) {
        edges.push_back(table::parse_plain_number(table::trimmed(item)).value_or(NAN));
    }
    require(
        edges.size() == 4 && std::ranges::none_of(edges, [](double x) { return std::isnan(x); }),
        "--grid takes a file of polygons, or four numbers: WEST,SOUTH,EAST,NORTH");
    maps::Box box{edges[0], edges[1], edges[2], edges[3]};
    if (schema.geographic() && box.east < box.west) {
        box.east += 360;  // across the date line
    }
    const bool on_earth =
        box.south >= -90 && box.north <= 90 && box.width() <= 360 && std::abs(box.west) <= 360;
    if (!(box.width() > 0 && box.height() > 0) || (schema.geographic() && !on_earth)) {
        throw InputError(
            fmt::format("--grid {} is not a box; the order is WEST,SOUTH,EAST,NORTH{}", given,
                        schema.geographic() ? ", with longitude first"
                                            : ", the least x and y and then the greatest"));
    }
    return box;
}

/// Swapped coordinates are the usual way to land far from the data.
void warn_if_apart(const maps::Box& asked, const Encoding& encoding, const char* flag) {
    const maps::Box sites = maps::site_bounds(encoding);
    const double apart = (asked.west + asked.east - sites.west - sites.east) / 2;
    const double eastward = encoding.schema().geographic() ? std::remainder(apart, 360) : apart;
    if (std::abs(eastward) > (asked.width() + sites.width()) / 2 || asked.south > sites.north ||
        asked.north < sites.south) {
        log::warn(
            fmt::format("{} lies outside the training sites, whose box is {:g},{:g},{:g},{:g} "
                        "(west, south, east, north)",
                        flag, sites.west, sites.south, sites.east, sites.north));
    }
}

maps::Grid grid_from(const std::string& given, const FittedModel& fitted, double resolution) {
    const Encoding& encoding = fitted.encoding;
    maps::plane_of(encoding.schema(), "--grid");
    maps::Region outline;
    if (given.find_first_not_of("0123456789+-.,eE ") != std::string::npos) {
        outline = merged(maps::read_regions(given, fitted.settings["data"], encoding));
    }
    maps::Box box = outline.polygons.empty() ? box_from(given, encoding.schema()) : bounds(outline);
    warn_if_apart(box, encoding, "--grid");
    if (!outline.polygons.empty()) {
        // Grids of one resolution then line up, whatever their outlines.
        box.west = resolution * std::floor(box.west / resolution + 1e-9);
        box.south = resolution * std::floor(box.south / resolution + 1e-9);
    }
    maps::Grid grid = grid_over(box, resolution, resolution);
    if (!outline.polygons.empty()) {
        keep_inside(grid, outline);
    }
    if (encoding.schema().geographic()) {
        std::erase_if(grid.cells,
                      [&](std::uint32_t cell) { return grid.y(cell / grid.columns) > 90; });
    }
    if (grid.cells.empty() || resolution > 2 * std::max(box.width(), box.height())) {
        throw InputError(
            fmt::format("no cell of side {} has its centre in {}; use a finer --resolution, in the "
                        "units of the coordinates",
                        resolution, given));
    }
    return grid;
}

void check_without_points(const PredictOptions& options, bool timed) {
    require(timed || !(options.times || options.horizon || options.over_time),
            "the model was fitted without time; leave out --times, --horizon and --over-time");
    require(!timed || options.times || options.horizon,
            "say when and where to predict: --at POINTS.csv, or else --times or --horizon, for the "
            "known sites, a --grid or --regions");
    require(!options.times || !options.horizon, "give either --times or --horizon");
    require(!options.grid || !options.regions, "give either --grid or --regions");
    require(!options.grid || options.resolution, "--grid needs --resolution, the side of a cell");
    require(!options.resolution || options.grid || options.regions,
            "--resolution is for --grid and --regions");
    require(options.resolution.value_or(1) > 0 && std::isfinite(options.resolution.value_or(1)),
            "--resolution takes one positive number, the side of a cell, as in 0.1");
    require(options.regions || !(options.over_space || options.region_name),
            "--over-space and --region-name are for --regions");
    require(!options.samples || options.regions || options.over_time,
            "--samples is for --regions and --over-time");
    require(options.horizon != 0U && options.samples.value_or(20) >= 20,
            "--horizon takes at least 1, and --samples at least 20");
    require(!options.log_density, "--log-density needs observed values; give them with --at");
    require(options.common.sets.empty() || !options.with.empty(),
            "--set says how to read the files of --at or --with, and there are none");
}

maps::Request request_from(const PredictOptions& options, const FittedModel& fitted) {
    const Encoding& encoding = fitted.encoding;
    maps::Request request{
        .resolution = options.resolution,
        .over_space = statistic_from(options.over_space.value_or("mean"), "over-space")};
    request.samples = options.samples.value_or(request.samples);
    request.points.instants = options.times     ? maps::parse_times(*options.times, encoding)
                              : options.horizon ? maps::horizon_times(*options.horizon, encoding)
                                                : std::vector{0.0};
    if (options.regions) {
        request.regions = maps::read_regions(*options.regions, fitted.settings["data"], encoding,
                                             options.region_name.value_or(""));
        warn_if_apart(bounds(merged(request.regions)), encoding, "--regions");
    } else if (options.grid && options.resolution) {
        request.points.grid = grid_from(*options.grid, fitted, *options.resolution);
    } else {
        request.points.sites = maps::all_sites(encoding);
    }
    if (options.over_time) {
        request.over_time = statistic_from(*options.over_time, "over-time");
    }
    return request;
}

std::size_t predict_without_points(const FittedModel& fitted, const PredictOptions& options,
                                   const Query& query) {
    protect_inputs(options.out, {options.with.begin(), options.with.end()});
    protect_inputs(options.out, {options.grid.value_or(""), options.regions.value_or("")});
    auto [request, inputs] = request_without_points(fitted, options);
    const std::size_t rows = write_request(fitted, request, query, inputs, options.out);
    log::status("");
    inputs.note_distances();
    return rows;
}

}  // namespace

Query query_from(const PredictOptions& options, const FittedModel& fitted) {
    require(!options.draws || !options.latent_draws, "give either --draws or --latent-draws");
    require(!options.seed || options.draws || options.latent_draws || options.regions ||
                options.over_time,
            "--seed is for --draws and --latent-draws, and for means and totals; nothing else here "
            "is random");
    const Query query{.quantiles = options.quantiles.value_or(Query().quantiles),
                      .thresholds = options.exceed,
                      .log_density = options.log_density,
                      .latent = options.latent,
                      .variance_split = options.variance_split,
                      .draws = options.draws.value_or(options.latent_draws.value_or(0)),
                      .draws_have_noise = !options.latent_draws,
                      .seed = options.seed.value_or(fitted.settings["seed"].count()),
                      .quantiles_required = options.quantiles.has_value()};
    query.check();
    return query;
}

std::pair<maps::Request, maps::Inputs> request_without_points(const FittedModel& fitted,
                                                              const PredictOptions& options) {
    // Here --set says how the tables of --with are to be read.
    const Value overrides = data_sets(options.common);
    check_without_points(options, has_time(fitted.settings["data"]));
    check_overrides(fitted, overrides);
    Value data = fitted.settings["data"];
    for (const std::string& key : overrides.keys()) {
        data.set(key, overrides[key]);
    }
    maps::Request request = request_from(options, fitted);
    maps::Inputs inputs = maps::Inputs::supplied_by(options.with, data, fitted.encoding,
                                                    !request.points.sites.empty());
    if (request.points.grid) {
        inputs.keep_covered(*request.points.grid);
    }
    return {std::move(request), std::move(inputs)};
}

std::size_t predict(const fs::path& model, const PredictOptions& options) {
    const auto registry = registry_with(options.common.plugins);
    const FittedModel fitted = load_model(*registry, model);
    protect_inputs(options.out, {model}, fitted.settings);
    std::size_t rows = 0;
    with_helping_ranks(fitted, model, [&](Helpers* helpers) {
        Query query = query_from(options, fitted);
        query.helpers = helpers;
        begin_long_work();
        rows = options.at
                   ? predict_at_points(fitted, located(*options.at, options.common), options, query)
                   : predict_without_points(fitted, options, query);
        log::note(fmt::format("wrote {} predictions to {}", rows,
                              options.out == "-" ? "standard output" : options.out.string()));
    });
    return rows;
}

}  // namespace bnf::api
