// report.html: one page, with no need of a network, that shows a study's scores and figures.
#pragma once

#include "study/plan.hpp"

namespace bnf::report {

/// Throws an InputError for `report:` settings that do not fit the data. Call it before the study.
/// `whole` says that the plan has all of the experiment's variants.
void check_settings(StudyPlan& plan, bool whole);

/// Writes the report of every run in the study's folder, and returns its path. A figure that
/// cannot be made is left out, with a warning and a note on the page. `warnings` are those of
/// reading the data.
std::filesystem::path write_report(StudyPlan& plan, const std::filesystem::path& folder,
                                   const std::string& fallback_title,
                                   const std::vector<std::string>& warnings);

}  // namespace bnf::report
