#include "cli/common.hpp"

namespace bnf::cli {
namespace {

int fit_experiment(const Arguments& arguments) {
    api::fit(experiment_file(arguments), arguments.value("out"));
    return 0;
}

}  // namespace

Command fit_command() {
    return {.name = "fit",
            .summary = "fit a model to all the data, and save it",
            .usage = "EXPERIMENT.yaml --out MODEL.bnf [--only VARIANT]",
            .description =
                R"(Fits the experiment's model to every row that has a target, with no split, and
writes one file that holds all that `bnf predict` needs. If the experiment has
variants, it fits the reference unless --only names another.

Finished members of an ensemble are kept until the file is written, so the same
command resumes an interrupted fit. Under mpirun, the ranks share the members.

  bnf fit wind.yaml --out wind.bnf
  bnf fit study.yaml --only tanh-only --set seed=7 --out tanh.bnf
)",
            .flags = {{"out", "MODEL.bnf", "the file to write"},
                      {"only", "VARIANT", "the variant to fit; repeat it to name a data set too",
                       true}},
            .run = fit_experiment};
}

}  // namespace bnf::cli
