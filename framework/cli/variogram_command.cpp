#include "cli/common.hpp"

namespace bnf::cli {
namespace {

int write_variogram(const Arguments& arguments) {
    api::variogram(experiment_file(arguments), arguments.value("out"),
                   arguments.value_or("model", ""));
    return 0;
}

}  // namespace

Command variogram_command() {
    return {.name = "variogram",
            .summary = "compute the space-time semivariogram of the data, or of a model",
            .usage = "EXPERIMENT.yaml --out FILE.csv [--model MODEL.bnf]",
            .description =
                R"(Writes lag, distance, pairs and gamma: for each lag in time steps, a row for
distance zero and then one for each bin. Distances are in km for degrees. The
experiment's `variogram:` sets max_distance, bins and lags.

With --model, the values are the model's joint draws, with each site moved to a
random new location: inside report.outline, or else the box around the sites.

  bnf variogram pm10.yaml --out empirical.csv --set variogram.lags=10
  bnf variogram pm10.yaml --out inferred.csv --model pm10.bnf
)",
            .flags = {{"out", "FILE", "the file to write; - for standard output"},
                      {"model", "MODEL.bnf", "infer the variogram from this model's draws"},
                      {"only", "VARIANT", "the variant or data set whose data to use", true}},
            .run = write_variogram};
}

}  // namespace bnf::cli
