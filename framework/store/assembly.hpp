// From resolved settings to the model that the host fits and asks.
#pragma once

#include "dataset/dataset.hpp"
#include "registry/registry.hpp"

#include <bnf/model.hpp>

namespace bnf {

/// Makes the model that resolved settings name, and refuses one that cannot use their data. Without
/// an `encoding`, it can only say what it is able to do.
std::unique_ptr<Model> make_model(Registry& registry, const Value& settings,
                                  const Encoding* encoding = nullptr);

}  // namespace bnf
