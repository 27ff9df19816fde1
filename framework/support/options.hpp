// Checks settings against declared options, and fills in the defaults.
#pragma once

#include <bnf/declaration.hpp>
#include <bnf/value.hpp>

#include <functional>

namespace bnf {

/// Resolves the settings of a plugin that an option names.
using ResolvePlugin = std::function<Value(Kind, const Value&)>;

/// Returns a map with every declared key, in the declared order. `given` is a map or null.
/// `owner` names the settings in messages: "data", "the covariate 'seasonal'".
Value resolve_options(const std::vector<Option>& declared, const Value& given,
                      std::string_view owner, const ResolvePlugin& resolve_plugin = {});

/// What an option accepts, in words: "a whole number from 1 to 4096, or auto".
std::string accepted_values(const Option& option);

std::string_view name_of(Kind kind);

}  // namespace bnf
