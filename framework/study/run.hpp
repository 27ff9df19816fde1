// One run: fit a variant to a fold's training rows, predict its test rows, and write the files.
#pragma once

#include "study/progress.hpp"
#include "study/study_folder.hpp"
#include "study/tasks.hpp"

namespace bnf {

/// The caller holds the run's lock. A failure is recorded and returned; only Interrupted is thrown.
RunResult perform_run(StudyPlan& plan, const Run& run, const StudyFolder& folder, Tasks& tasks,
                      Progress& progress);

/// Brings a finished run's files up to date with what does not decide its result, such as its
/// reference, its paths and its variogram. The caller holds its lock.
RunResult refresh_run(const StudyPlan& plan, const Run& run, const StudyFolder& folder,
                      RunResult earlier);

}  // namespace bnf
