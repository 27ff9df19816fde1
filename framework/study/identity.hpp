// What decides a run's results, and so whether an earlier result can stand for it.
#pragma once

#include "study/plan.hpp"

namespace bnf {

/// A hash of this copy of bnf and its built-in plugins. Every rebuild that alters them changes it.
const std::string& build_identity();

/// A hash of all that decides a variant's results, except the build, the seed and the folds.
std::string recipe_of(const Value& settings, const std::string& data_hash,
                      const Registry& registry);

/// "model.width was 64 and is now 128", for the first difference that can change a result; or
/// empty. A key that either lacks counts as its default.
std::string changed_setting(const Value& then, const Value& now, Registry& registry);

/// Why the result in `folder` cannot stand for a planned run; empty if it can. A result that names
/// no build stands if its settings, data and plugins' versions do.
std::string why_outdated(const RunResult& earlier, const std::filesystem::path& folder,
                         const Run& run, Registry& registry);

/// Warns if the data or the plugins are not those that a resolved.yaml was written with.
void check_provenance(const Value& provenance, const Dataset& dataset, const Registry& registry);

}  // namespace bnf
