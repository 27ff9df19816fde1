#include "cli/common.hpp"

namespace bnf::cli {
namespace {

int fill_table(const Arguments& arguments) {
    api::FillOptions options{.out = arguments.value("out"),
                             .draws = arguments.whole_number("draws", 1, 10'000).value_or(0),
                             .long_form = arguments.has("long"),
                             .existing = arguments.has("existing"),
                             .suspects = arguments.value_or("suspects", ""),
                             .most = arguments.whole_number("most", 1, 1'000'000'000)};
    if (arguments.has("quantiles")) {
        options.quantiles = arguments.numbers("quantiles");
    }
    api::fill(experiment_file(arguments), options);
    return 0;
}

}  // namespace

Command fill_command() {
    return {
        .name = "fill",
        .summary = "write the table with all its gaps filled",
        .usage = "EXPERIMENT.yaml --out FILLED.csv [OPTIONS]",
        .description =
            R"(Fits the experiment's model to all the rows, and writes a row for every site and
time step, under the table's own column names. The target column holds each
measurement as it was, and the predicted mean elsewhere. `filled` is 1 for the
gaps, and their sd and quantiles follow. A wide table stays wide.

  bnf fill rain.yaml --out filled.csv
  bnf fill rain.yaml --out filled.csv --draws 20 --suspects suspects.csv
)",
        .flags = {{"out", "FILLED.csv",
                   "the file to write, compressed if it ends in .gz; - for standard output"},
                  {"quantiles", "LEVELS", "these quantiles instead, as in 0.1,0.9", true},
                  {"draws", "N", "add N joint draws of the filled table, for multiple imputation"},
                  {"long", "", "write a wide table in long form, with its uncertainty"},
                  {"existing", "", "fill the empty cells, and add no rows"},
                  {"suspects", "FILE",
                   "list the measurements that are least probable given the others"},
                  {"most", "N", "how many suspects to list (default: 100)"},
                  {"only", "VARIANT", "the variant to fit; repeat it to name a data set too",
                   true}},
        .run = fill_table};
}

}  // namespace bnf::cli
