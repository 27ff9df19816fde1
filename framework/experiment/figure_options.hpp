// The keys of `variogram:` and `report:`. Neither has any effect on a fit.
#pragma once

#include <bnf/declaration.hpp>

namespace bnf {

std::vector<Option> variogram_options();
std::vector<Option> report_options();

}  // namespace bnf
