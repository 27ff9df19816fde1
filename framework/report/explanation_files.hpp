// explain.html, and its tables as CSV.
#pragma once

#include "study/explanation.hpp"

namespace bnf::report {

/// Returns the few sentences with which the page opens. The folder must exist. `variable` is empty
/// unless there are several targets.
std::vector<std::string> write_explanation(const Explanation& found, const FittedModel& fitted,
                                           const std::string& variable,
                                           const std::filesystem::path& folder);

}  // namespace bnf::report
