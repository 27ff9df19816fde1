// The report's page: its HTML, style, scripts and plotting library around the study's data.
#pragma once

#include "report/json.hpp"

namespace bnf::report {

std::string page_with(const Json& data);

}  // namespace bnf::report
