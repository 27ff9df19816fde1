// A model for the mean, and a second model for all that it leaves over.
#pragma once

#include <bnf/model.hpp>

namespace bnf {

std::vector<Option> residual_options();

/// Returns the model itself if `residual` is null.
std::unique_ptr<Model> with_residual(std::unique_ptr<Model> model, const Value& options,
                                     Host& host);

}  // namespace bnf
