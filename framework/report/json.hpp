// The data of a page, as JSON.
#pragma once

#include <nlohmann/json.hpp>

#include <span>
#include <string>

namespace bnf::report {

using Json = nlohmann::json;

/// Each rounded to the largest power of ten that is at most `resolution`; exact if that is 0.
Json json_numbers(std::span<const double> values, double resolution = 0);

/// A resolution at which no plot of these values could show the rounding.
double plotting_resolution(std::span<const double> values);

/// Text that is safe inside an HTML script element. A number that is not finite is null.
std::string script_text(const Json& json);

}  // namespace bnf::report
