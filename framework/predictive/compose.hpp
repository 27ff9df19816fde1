// What the host does around every model plugin: `transform`, `residual`, and common checks.
#pragma once

#include <bnf/measurements.hpp>

namespace bnf {

/// The keys that every model takes.
std::vector<Option> composition_options();

/// Refuses by name a model, with these resolved options, that lacks an ability.
void require_abilities(TakesMeasurements::Abilities able, TakesMeasurements::Abilities needed,
                       const Value& options);

/// Wraps a plugin's model as its resolved options ask. The residual model works inside the
/// transform, on the same scale as the model.
std::unique_ptr<Model> compose(std::unique_ptr<Model> model, const Value& options, Host& host);

}  // namespace bnf
