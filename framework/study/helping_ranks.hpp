// `bnf predict` under mpirun. The first rank reads the points and writes the file, and deals whole
// tiles out to the others, which need only the model.
#pragma once

#include "query/helpers.hpp"
#include "store/fitted_model.hpp"

namespace bnf {

/// Calls `work` on the first rank, with the others as its helpers. Without
/// such ranks, `work` is given null. `file` is the model's, which must be the same for all.
void with_helping_ranks(const FittedModel& fitted, const std::filesystem::path& file,
                        FunctionRef<void(Helpers*)> work);

}  // namespace bnf
