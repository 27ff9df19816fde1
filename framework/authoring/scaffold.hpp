// Starting a new plugin from the installed templates.
#pragma once

#include "registry/registry.hpp"

namespace bnf::authoring {

/// Writes the folder `name` in the current one, and returns how to build and try it. Throws an
/// InputError, with nothing written, for a bad kind or name or if the folder exists.
std::string write_scaffold(const Registry& registry, const std::string& kind,
                           const std::string& name);

}  // namespace bnf::authoring
