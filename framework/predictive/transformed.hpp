// A model fitted to a transformed target, which answers on the original scale.
#pragma once

#include <bnf/model.hpp>

namespace bnf {

std::vector<Option> transform_options();

/// Returns the model itself for `transform: none`.
std::unique_ptr<Model> with_transform(std::unique_ptr<Model> model, const Value& options);

}  // namespace bnf
