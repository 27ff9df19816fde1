#include "cli/common.hpp"

namespace bnf::cli {
namespace {

int predict_with_model(const Arguments& arguments) {
    api::PredictOptions options{.out = arguments.value("out"),
                                .at = arguments.given("at"),
                                .exceed = arguments.numbers("exceed"),
                                .log_density = arguments.has("log-density"),
                                .latent = arguments.has("latent"),
                                .variance_split = arguments.has("variance-split"),
                                .draws = arguments.whole_number("draws", 1, 10'000),
                                .latent_draws = arguments.whole_number("latent-draws", 1, 10'000),
                                .seed = arguments.whole_number("seed", 0, ~std::uint64_t{0}),
                                .times = arguments.given("times"),
                                .horizon = arguments.whole_number("horizon", 1, 1'000'000),
                                .grid = arguments.given("grid"),
                                .regions = arguments.given("regions"),
                                .region_name = arguments.given("region-name"),
                                .over_space = arguments.given("over-space"),
                                .over_time = arguments.given("over-time"),
                                .samples = arguments.whole_number("samples", 20, 10'000),
                                .with = arguments.values("with"),
                                .common = common_options(arguments)};
    if (arguments.has("quantiles")) {
        options.quantiles = arguments.numbers("quantiles");
    }
    if (const std::vector<double> sizes = arguments.numbers("resolution"); !sizes.empty()) {
        options.resolution = sizes.size() == 1 ? sizes.front() : 0;  // which is refused
    }
    api::predict(arguments.operands().front(), options);
    return 0;
}

}  // namespace

Command predict_command() {
    return {
        .name = "predict",
        .summary = "predict at any places and times with a saved model",
        .usage = "MODEL.bnf --at POINTS.csv --out PREDICTIONS.csv [OPTIONS]",
        .description =
            R"(Keeps the rows, order and columns of POINTS.csv, and adds mean, sd, q0.025, q0.5
and q0.975 of a new observation, noise included. The points need the time, space
and exogenous columns that the model was fitted with. There may be any number.
Here --set takes keys of data, and says how the file of points is to be read.
Under mpirun, the ranks share the points.

  bnf predict wind.bnf --at points.csv --out wind.csv
  bnf predict pm10.bnf --at days.csv --quantiles 0.1,0.9 --exceed 50 --out -

In place of --at, give --times or --horizon, to predict at the known sites, on a
--grid, or over --regions. Sites and grids are NetCDF if --out ends in .nc.

  bnf predict wind.bnf --horizon 14 --out forecast.csv
  bnf predict pm10.bnf --grid de.geojson --resolution 0.1 --times 2005-01-01 \
      --out map.nc
  bnf predict pm10.bnf --regions states.geojson --times 2005-01-01..2005-01-31 \
      --over-time mean --out january.csv
)",
        .flags =
            {{"at", "POINTS.csv", "where and when to predict; - for standard input"},
             {"out", "FILE",
              "the file to write, compressed if it ends in .gz, NetCDF if in .nc; - for standard "
              "output"},
             {"quantiles", "LEVELS", "these quantiles instead, as in 0.1,0.9", true},
             {"exceed", "VALUES",
              "add p_above_X, the probability of a value above each X, as in 50,100", true},
             {"log-density", "", "add log_density, that of the value in the points' target column"},
             {"latent", "", "add latent_mean and latent_sd, of the field without its noise"},
             {"variance-split", "",
              "add model_variance and noise_variance, which sum to the square of sd"},
             {"draws", "N",
              "add N columns, each one joint draw of new observations at all the points"},
             {"latent-draws", "N", "the same, of the field without its noise"},
             {"seed", "N", "the seed of the draws (default: the model's)"},
             {"times", "TIMES",
              "in place of --at: dates, or ranges of steps, as in "
              "2005-01-01,2005-03-01..2005-03-31"},
             {"horizon", "STEPS", "in place of --at: this many steps after the last training time"},
             {"grid", "AREA",
              "predict on a grid, not at the known sites: WEST,SOUTH,EAST,NORTH, or a GeoJSON "
              "outline"},
             {"resolution", "SIZE", "the side of a cell, in the units of the coordinates"},
             {"regions", "FILE", "give the area-weighted mean over each feature of a GeoJSON file"},
             {"region-name", "PROPERTY", "the property that names a region (default: name)"},
             {"over-space", "mean|total",
              "total is the mean times the area, in square km for degrees"},
             {"over-time", "mean|total", "combine all the times into one value"},
             {"samples", "N", "the joint draws behind a mean or total (default: 1000)"},
             {"with", "INPUT",
              "exogenous inputs for such points: NAME=VALUE, or a table by time, place or both; "
              "may be repeated",
              true}},
        .run = predict_with_model};
}

}  // namespace bnf::cli
