#include "cli/predict_grid.hpp"

#include "cli/common.hpp"
#include "maps/outputs.hpp"
#include "support/log.hpp"
#include "support/suggest.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace bnf::cli {
namespace {

std::optional<double> resolution_from(const Arguments& arguments) {
    if (!arguments.has("resolution")) {
        return std::nullopt;
    }
    const std::vector<double> given = arguments.numbers("resolution");
    if (given.size() != 1 || !(given[0] > 0) || !std::isfinite(given[0])) {
        throw InputError("--resolution takes one positive number, the side of a cell, as in 0.1");
    }
    return given[0];
}

maps::Statistic statistic_from(const Arguments& arguments, const std::string& flag) {
    const std::string word = arguments.value_or(flag, "mean");
    if (word != "mean" && word != "total") {
        throw InputError(
            fmt::format("--{} cannot be '{}'; {}", flag, word, suggest(word, {"mean", "total"})));
    }
    return word == "mean" ? maps::Statistic::mean : maps::Statistic::total;
}

maps::Box box_from(const Arguments& arguments, const Schema& schema) {
    const std::vector<double> edges = arguments.numbers("grid");
    if (edges.size() != 4) {
        throw InputError("--grid takes a GeoJSON file, or four numbers: WEST,SOUTH,EAST,NORTH");
    }
    maps::Box box{edges[0], edges[1], edges[2], edges[3]};
    if (schema.geographic() && box.east < box.west) {
        box.east += 360;  // across the date line
    }
    const bool on_earth =
        box.south >= -90 && box.north <= 90 && box.width() <= 360 && std::abs(box.west) <= 360;
    if (!(box.width() > 0 && box.height() > 0) || (schema.geographic() && !on_earth)) {
        throw InputError(fmt::format(
            "--grid {} is not a box; the order is WEST,SOUTH,EAST,NORTH{}", arguments.value("grid"),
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

maps::Grid grid_from(const Arguments& arguments, const Encoding& encoding, double resolution) {
    maps::plane_of(encoding.schema(), "--grid");
    const std::string& given = arguments.value("grid");
    maps::Region outline;
    if (given.find_first_not_of("0123456789+-.,eE ") != std::string::npos) {
        outline = merged(maps::read_regions(given, encoding));
    }
    maps::Box box =
        outline.polygons.empty() ? box_from(arguments, encoding.schema()) : bounds(outline);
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

maps::Request request_from(const Arguments& arguments, const Encoding& encoding) {
    maps::Request request{.resolution = resolution_from(arguments),
                          .over_space = statistic_from(arguments, "over-space")};
    request.points.instants =
        arguments.has("times")
            ? maps::parse_times(arguments.value("times"), encoding)
            : maps::horizon_times(arguments.whole_number("horizon", 1, 1'000'000), encoding);
    if (arguments.has("regions")) {
        request.regions = maps::read_regions(arguments.value("regions"), encoding,
                                             arguments.value_or("region-name", ""));
        warn_if_apart(bounds(merged(request.regions)), encoding, "--regions");
    } else if (arguments.has("grid") && request.resolution) {
        request.points.grid = grid_from(arguments, encoding, *request.resolution);
    } else {
        request.points.sites = maps::all_sites(encoding);
    }
    if (arguments.has("over-time")) {
        request.over_time = statistic_from(arguments, "over-time");
    }
    if (arguments.has("samples")) {
        request.samples = arguments.whole_number("samples", 20, 10'000);
    }
    return request;
}

}  // namespace

std::vector<Flag> with_grid_flags(std::vector<Flag> flags) {
    flags.insert(
        flags.end(),
        {{"times", "TIMES",
          "in place of --at: dates, or ranges of steps, as in 2005-01-01,2005-03-01..2005-03-31"},
         {"horizon", "STEPS", "in place of --at: this many steps after the last training time"},
         {"grid", "AREA",
          "predict on a grid, not at the known sites: WEST,SOUTH,EAST,NORTH, or a GeoJSON outline"},
         {"resolution", "SIZE", "the side of a cell, in the units of the coordinates"},
         {"regions", "FILE", "give the area-weighted mean over each feature of a GeoJSON file"},
         {"region-name", "PROPERTY", "the property that names a region (default: name)"},
         {"over-space", "mean|total", "total is the mean times the area, in square km for degrees"},
         {"over-time", "mean|total", "combine all the times into one value"},
         {"samples", "N", "the joint draws behind a mean or total (default: 1000)"},
         {"with", "INPUT",
          "exogenous inputs for such points: NAME=VALUE, or a table by time, place or both; may be "
          "repeated",
          true}});
    return flags;
}

bool predicts_without_points(const Arguments& arguments) {
    const auto has = [&](const char* flag) { return arguments.has(flag); };
    const auto require = [](bool holds, const std::string& problem) {
        if (!holds) {
            throw InputError(problem);
        }
    };
    if (has("at")) {
        for (const Flag& flag : with_grid_flags({})) {
            require(!arguments.has(flag.name),
                    fmt::format("--at lists the points itself; leave out it or --{}", flag.name));
        }
        require(!arguments.value("out").ends_with(".nc"),
                "NetCDF holds a grid or the known sites; with --at, give --out a name that ends in "
                ".csv");
        return false;
    }
    require(has("times") || has("horizon"),
            "say when and where to predict: --at POINTS.csv, or else --times or --horizon, for the "
            "known sites, a --grid or --regions");
    require(!has("times") || !has("horizon"), "give either --times or --horizon");
    require(!has("grid") || !has("regions"), "give either --grid or --regions");
    require(!has("grid") || has("resolution"), "--grid needs --resolution, the side of a cell");
    require(!has("resolution") || has("grid") || has("regions"),
            "--resolution is for --grid and --regions");
    require(has("regions") || !(has("over-space") || has("region-name")),
            "--over-space and --region-name are for --regions");
    require(!has("samples") || has("regions") || has("over-time"),
            "--samples is for --regions and --over-time");
    require(!has("log-density"), "--log-density needs observed values; give them with --at");
    return true;
}

std::size_t predict_without_points(const Arguments& arguments, const FittedModel& fitted,
                                   const Query& query) {
    const std::filesystem::path out = arguments.value("out");
    const std::vector<std::string> supplied = arguments.values("with");
    protect_inputs(out, {supplied.begin(), supplied.end()});
    protect_inputs(out, {arguments.value_or("grid", ""), arguments.value_or("regions", "")});

    // Here --set says how the tables of --with are to be read.
    Value data = fitted.settings["data"];
    const Value overrides = data_sets(arguments);
    if (!overrides.keys().empty() && supplied.empty()) {
        throw InputError("--set says how to read the files of --at or --with, and there are none");
    }
    for (const std::string& key : overrides.keys()) {
        data.set(key, overrides[key]);
    }
    const maps::Request request = request_from(arguments, fitted.encoding);
    maps::Inputs inputs =
        maps::Inputs::supplied_by(supplied, data, fitted.encoding, !request.points.sites.empty());
    const std::size_t rows = write_request(fitted, request, query, inputs, out);
    log::status("");
    inputs.note_distances();
    return rows;
}

}  // namespace bnf::cli
