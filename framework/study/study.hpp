// Running every run of a plan, and picking up where an earlier command stopped.
#pragma once

#include "study/plan.hpp"

namespace bnf {

/// Returns the result of each run, finished or failed, and writes the folder that results.hpp
/// describes. With `fresh`, nothing already there is reused. Under mpirun every rank calls this,
/// and only the first gets the results.
std::vector<RunResult> run_study(StudyPlan& plan, const std::filesystem::path& out,
                                 bool fresh = false);

/// The table of `--dry-run`: each run with its rows, its work, and whether `out` already has it.
std::string describe_plan(StudyPlan& plan, const std::filesystem::path& out, bool fresh = false);

}  // namespace bnf
