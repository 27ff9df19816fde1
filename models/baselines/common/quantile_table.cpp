#include "common/quantile_table.hpp"

#include <algorithm>
#include <cmath>

namespace bnf::baselines {

Option quantiles_option() {
    return {.name = "quantiles",
            .type = Type::number,
            .fallback = "[0.025, 0.5, 0.975]",
            .help = "the levels to fit, which are all that can be predicted; 0.5 must be one",
            .min = 0.0001,
            .max = 0.9999,
            .shape = Shape::list};
}

Vector read_quantiles(const Value& setting) {
    Vector levels;
    for (const Value& item : setting.items()) {
        levels.push_back(item.number());
    }
    std::ranges::sort(levels);
    if (std::ranges::adjacent_find(levels) != levels.end()) {
        setting.refuse("'quantiles' names a level twice");
    }
    if (!std::ranges::binary_search(levels, 0.5)) {
        setting.refuse("'quantiles' must include 0.5, because the median is the point prediction");
    }
    return levels;
}

QuantileTable::QuantileTable(Vector levels, Matrix values)
    : levels_(std::move(levels)), values_(std::move(values)) {
    for (std::size_t r = 0; r < values_.rows(); ++r) {
        std::ranges::sort(values_.row(r));
    }
}

void QuantileTable::quantiles(std::span<const double> levels, View<double> out) const {
    for (std::size_t q = 0; q < levels.size(); ++q) {
        const auto same = [&](double level) { return std::abs(level - levels[q]) < 1e-9; };
        const std::size_t at = std::ranges::find_if(levels_, same) - levels_.begin();
        for (std::size_t r = 0; r < size(); ++r) {
            out(r, q) = at < levels_.size() ? values_(r, at) : std::nan("");
        }
    }
}

}  // namespace bnf::baselines
