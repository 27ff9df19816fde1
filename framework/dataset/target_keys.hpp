// The keys of `data:` that say what the values are: of which variables, within which bounds, over
// which areas and periods, and on top of which offset.
#pragma once

#include "table/settings.hpp"

namespace bnf::table {

/// Checks them, alone and together, and puts them into the settings.
void read_target_keys(Settings& settings);

/// Refuses a name in `data.bounds`, `data.support` or `data.units` that is no variable.
void check_named_variables(const Value& data, const std::vector<std::string>& variables);

}  // namespace bnf::table
