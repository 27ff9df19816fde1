// `data.support` and `data.bounds`, for any model.
#pragma once

#include <bnf/model.hpp>

#include <array>

namespace bnf {

/// The least and the greatest value of a row.
using Interval = std::array<double, 2>;

/// What lies beyond a row's interval lands on its end. There is an interval for each row, or one
/// for all.
std::unique_ptr<Predictive> cut_off(std::unique_ptr<Predictive> inner,
                                    std::vector<Interval> intervals);

/// Tells the model what those two keys state; either may be null. One that cannot take it has its
/// predictions cut off at the bounds, and is refused if a support is named. `type` is the model's
/// name.
std::unique_ptr<Model> with_support(std::unique_ptr<Model> model, const Value& support,
                                    const Value& bounds, const std::string& type);

}  // namespace bnf
