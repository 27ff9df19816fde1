#include "cli/common.hpp"

namespace bnf::cli {
namespace {

int run_experiment(const Arguments& arguments) {
    api::run(experiment_file(arguments),
             {arguments.value_or("out", ""), arguments.has("fresh"), arguments.has("dry-run")},
             print);
    return 0;
}

}  // namespace

Command run_command() {
    return {
        .name = "run",
        .summary = "fit an experiment's variants, and score them on held-out rows",
        .usage = "EXPERIMENT.yaml [--out DIR] [--only VARIANT]... [--dry-run]",
        .description =
            R"(Fits each variant of an experiment to each fold's training rows, predicts the
fold's test rows, and prints the scores. DIR gets scores.csv, the comparison
tables, report.html, and a folder VARIANT/fold-K with each run's predictions and
model.

Finished work in DIR is kept, so the same command resumes an interrupted study.
Results whose settings or data have changed are moved to DIR/_superseded. Under
mpirun, the ranks share the runs and the members of each ensemble.

  bnf run study.yaml --dry-run
  bnf run study.yaml --only reference --set 'split.folds=[1]'
  mpirun -n 4 bnf run study.yaml --out results/large
)",
        .flags = {{"out", "DIR", "where results go (default: results/EXPERIMENT)"},
                  {"only", "VARIANT",
                   "run just this variant, data set or point of the sweep; may be repeated", true},
                  {"dry-run", "",
                   "check everything, and list the runs with their work, but fit nothing"},
                  {"fresh", "", "run everything again, and move the earlier results aside"}},
        .run = run_experiment};
}

}  // namespace bnf::cli
