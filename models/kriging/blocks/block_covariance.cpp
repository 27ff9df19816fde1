#include "kriging/blocks/block_covariance.hpp"

#include <algorithm>

namespace bnf::kriging {
namespace {

/// The option for a log-normal prior.
Value about(double median, double log_sd) {
    const double mean = median * std::exp(square(log_sd) / 2);
    return Value::map({{"mean", mean}, {"sd", mean * std::sqrt(std::expm1(square(log_sd)))}});
}

}  // namespace

// Monthly means cannot show the weather of single days, and a fit that was free to would leave it
// out. So one term always has a time range between the step and the length of a period, and starts
// out with the variance at which it would explain half of that of the means.
BlockDefaults::BlockDefaults(const Schema& schema, std::span<const Block> blocks,
                             const Network& centres, double variance)
    : covariance(Value::map({{"type", "matern"},
                             {"smoothness", about(0.9, 0.7)},
                             {"variance", about(1.3 * variance, 1.2)}})),
      nugget("auto") {
    Vector lengths;
    std::size_t exact = 0;
    for (const Block& block : blocks) {
        lengths.push_back(std::max(block.period.length(), 1.0));
        exact += block.period.count == 1 && !block.place->is_area() ? 1 : 0;
    }
    const double length = quantile_of(lengths, 0.9);
    const double step = centres.spacing().step;
    const std::size_t times = centres.times().size();
    const bool spatial = centres.sites().size() > 1 || blocks.front().place->is_area();
    double at_point = variance;
    if (times > 1 || length > 1) {
        const double days = schema.step_seconds > 0 ? schema.step_seconds / 86400 : 1;
        const double fast = length > 1 ? std::sqrt(length) : step;
        at_point = variance * std::max(length / (4 * fast), 0.5);
        const Value in_time =
            Value::map({{"type", "exponential"},
                        {"over", "time"},
                        {"variance", about(at_point, 1.5)},
                        {"time_range", about(fast * days, length > 1 ? 0.8 : 1.5)}});
        const Value in_space = Value::map(
            {{"type", "matern"}, {"over", "space"}, {"smoothness", covariance["smoothness"]}});
        std::vector<Value> parts{
            spatial
                ? Value::map({{"type", "product"}, {"factors", Value::list({in_space, in_time})}})
                : in_time};
        if (times >= 6) {
            parts.push_back(
                Value::map({{"type", "exponential"},
                            {"variance", about(variance / 8, 1.5)},
                            {"time_range", about(4 * std::max(step, length) * days, 1)}}));
        }
        if (times > 1 && centres.sites().size() > 1) {
            parts.push_back(Value::map({{"type", "exponential"},
                                        {"over", "space"},
                                        {"variance", about(variance / 4, 2)}}));
        }
        covariance = parts.size() == 1
                         ? parts[0]
                         : Value::map({{"type", "sum"}, {"terms", Value::list(parts)}});
    }
    // Only rows at a point and an instant can tell the nugget from the rest.
    if (exact < 10) {
        nugget = about(0.002 * at_point, 1.5);
    }
}

}  // namespace bnf::kriging
