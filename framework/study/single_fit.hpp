// Fitting one variant to all its rows, with no split.
#pragma once

#include "dataset/dataset.hpp"
#include "experiment/experiment.hpp"

namespace bnf {

/// The data of the first variant, once it is known that its model can take them.
Dataset read_all_rows(const Experiment& experiment, Registry& registry);

/// Writes the model's file. Finished members are kept in a hidden folder beside it until then, so
/// that the same call can resume. Under mpirun every rank calls this, and they share the members.
void fit_to_file(const Value& settings, const Dataset& dataset, Registry& registry,
                 const std::filesystem::path& file);

}  // namespace bnf
