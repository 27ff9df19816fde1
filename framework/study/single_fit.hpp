// Fitting one variant to all its rows, with no split.
#pragma once

#include "experiment/experiment.hpp"

namespace bnf {

/// Writes the model's file. Finished members are kept in a hidden folder beside it until then, so
/// that the same call can resume. Under mpirun every rank calls this, and they share the members.
void fit_to_file(const Experiment& experiment, Registry& registry,
                 const std::filesystem::path& file);

}  // namespace bnf
