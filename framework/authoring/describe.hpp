// Plugins in words, from their declarations alone.
#pragma once

#include "registry/registry.hpp"

namespace bnf::authoring {

inline constexpr std::array all_kinds{Kind::model,     Kind::likelihood, Kind::inference,
                                      Kind::covariate, Kind::activation, Kind::covariance};

/// A line for each plugin, by kind.
std::string list_plugins(const Registry& registry);

/// One plugin, with its file and its options. Throws an InputError if there is none of that name.
std::string describe_plugin(const Registry& registry, const std::string& name);

/// The page docs/plugins.md.
std::string plugin_reference(const Registry& registry);

}  // namespace bnf::authoring
