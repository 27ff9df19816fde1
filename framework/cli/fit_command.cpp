#include "cli/common.hpp"
#include "study/single_fit.hpp"

namespace bnf::cli {
namespace {

int fit_experiment(const Arguments& arguments) {
    const std::filesystem::path out = arguments.value("out");
    if (out == "-") {
        throw InputError("a model is not text, and is not written to standard output; name a file");
    }
    Registry& registry = load_plugins(arguments);
    const Experiment experiment = [&] {
        const FirstRankSpeaks first_rank_speaks;
        return load_one_variant(experiment_request(arguments), registry);
    }();
    protect_inputs(out, input_files(arguments, experiment.variants.front().settings));
    fit_to_file(experiment, registry, out);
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
