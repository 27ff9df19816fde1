#include "cli/common.hpp"
#include "cli/predict_grid.hpp"
#include "query/points.hpp"
#include "support/interrupt.hpp"
#include "support/log.hpp"

#include <fmt/core.h>

namespace bnf::cli {

namespace fs = std::filesystem;

namespace {

Query query_from(const Arguments& arguments, const FittedModel& fitted) {
    Query query;
    if (arguments.has("quantiles")) {
        query.quantiles = arguments.numbers("quantiles");
        query.quantiles_required = true;
    }
    query.thresholds = arguments.numbers("exceed");
    query.log_density = arguments.has("log-density");
    query.latent = arguments.has("latent");
    query.variance_split = arguments.has("variance-split");

    if (arguments.has("draws") && arguments.has("latent-draws")) {
        throw InputError("give either --draws or --latent-draws");
    }
    query.draws_have_noise = !arguments.has("latent-draws");
    if (const char* flag = query.draws_have_noise ? "draws" : "latent-draws"; arguments.has(flag)) {
        query.draws = arguments.whole_number(flag, 1, 10'000);
    } else if (arguments.has("seed") && !arguments.has("regions") && !arguments.has("over-time")) {
        throw InputError(
            "--seed is for --draws and --latent-draws, and for means and totals; nothing else here "
            "is random");
    }
    query.seed = arguments.has("seed") ? arguments.whole_number("seed", 0, ~std::uint64_t{0})
                                       : fitted.settings["seed"].count();
    query.check();
    return query;
}

std::size_t predict_at_points(const Arguments& arguments, const FittedModel& fitted,
                              const Query& query) {
    const fs::path points = arguments.value("at");
    protect_inputs(arguments.value("out"), {points});
    PredictionFile file(arguments.value("out"));
    const std::size_t rows = predict_points(fitted, points, data_sets(arguments), query, file);
    file.commit();
    return rows;
}

int predict_with_model(const Arguments& arguments) {
    const fs::path out = arguments.value("out");
    const FittedModel fitted = load_model(load_plugins(arguments), arguments.operands().front());
    protect_inputs(out, input_files(arguments, fitted.settings));
    const Query query = query_from(arguments, fitted);
    catch_interrupts();
    const std::size_t rows = predicts_without_points(arguments)
                                 ? predict_without_points(arguments, fitted, query)
                                 : predict_at_points(arguments, fitted, query);
    log::note(fmt::format("wrote {} predictions to {}", rows,
                          out == "-" ? "standard output" : out.string()));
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
        .flags = with_grid_flags(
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
             {"seed", "N", "the seed of the draws (default: the model's)"}}),
        .run = predict_with_model};
}

}  // namespace bnf::cli
