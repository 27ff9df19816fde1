// From an experiment's YAML file to the resolved settings of each of its variants.
#pragma once

#include "experiment/label.hpp"
#include "registry/registry.hpp"

namespace bnf {

struct ExperimentRequest {
    std::filesystem::path file;
    std::vector<std::string> sets{};  ///< `dotted.key=value`
    std::vector<std::string> only{};  ///< names of variants, data sets or single points of a sweep
    std::filesystem::path data_folder{};  ///< empty if there is none
    std::string text{};  ///< if not empty, it is read in place of the file's content
};

/// One data set, variant, point of the sweep and seed. It is run once for each fold.
struct Variant {
    Label label;
    /// `seed`, `data`, `split`, `model`, `variogram` and `report`, with every default filled in and
    /// every path absolute. It is an experiment itself.
    Value settings;
};

struct Experiment {
    std::vector<Variant> variants;
    /// Those that were not selected. Their settings are not resolved, and may be wrong.
    std::vector<Variant> others;
    /// The folders of `plugin_path`, as a list of absolute paths.
    Value plugin_path;
    /// What a resolved.yaml says of the run that wrote it; null for any other experiment.
    Value provenance;
};

/// Reads an experiment, loads its `plugin_path` into `registry`, and resolves the variants that
/// the request selects. Throws an InputError, with file and line, for anything wrong in them.
Experiment load_experiment(const ExperimentRequest& request, Registry& registry);

/// The same for a command that needs one variant: that of `only`, or else the reference. The sweep
/// and the repeats are left out, unless `only` names one of their points.
Experiment load_one_variant(const ExperimentRequest& request, Registry& registry);

}  // namespace bnf
