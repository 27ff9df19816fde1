// A page: its HTML, style, scripts and plotting library around its data.
#pragma once

#include "report/json.hpp"

#include <vector>

namespace bnf::report {

/// `scripts` run in their order, after those that all pages share.
std::string page_with(const Json& data, std::vector<std::string> scripts);

}  // namespace bnf::report
