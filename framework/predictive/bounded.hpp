// `data.support` and `data.bounds`, for any model.
#pragma once

#include <bnf/model.hpp>

namespace bnf {

/// Tells the model what the keys of `data` state. One that cannot take it has its predictions cut
/// off at the bounds, and is refused if a support is named. `type` is the model's name.
std::unique_ptr<Model> with_support(std::unique_ptr<Model> model, const Value& data,
                                    const std::string& type);

}  // namespace bnf
