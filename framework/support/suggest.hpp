// Help for a misspelt name.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace bnf {

/// "a, b, c", cut short if there are many.
std::string listed(const std::vector<std::string>& names);

/// The end of a message about an unknown name: "did you mean 'width'? (valid: depth, width)".
std::string suggest(std::string_view unknown, const std::vector<std::string>& valid);

}  // namespace bnf
