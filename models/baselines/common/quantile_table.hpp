// The answer of a model that gives a few quantiles and nothing else.
#pragma once

#include <bnf/declaration.hpp>
#include <bnf/predictive.hpp>
#include <bnf/value.hpp>

#include <algorithm>
#include <cmath>

namespace bnf::baselines {

inline Option quantiles_option() {
    return {.name = "quantiles",
            .type = Type::number,
            .fallback = "[0.025, 0.5, 0.975]",
            .help = "the levels to fit, which are all that can be predicted; 0.5 must be one",
            .min = 0.0001,
            .max = 0.9999,
            .shape = Shape::list};
}

/// The levels of that option, in rising order.
inline std::vector<double> read_quantiles(const Value& setting) {
    std::vector<double> levels;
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

/// The quantile loss of an observation that exceeds its forecast by `excess`.
inline double pinball(double excess, double level) {
    return excess * (excess >= 0 ? level : level - 1);
}

class QuantileTable final : public Predictive {
public:
    /// `values` is rows x levels. Each row is sorted, so quantiles never cross; that never raises
    /// their total loss.
    QuantileTable(std::vector<double> levels, std::vector<double> values)
        : levels_(std::move(levels)), values_(std::move(values)) {
        for (std::size_t r = 0; r < size(); ++r) {
            std::ranges::sort(view(values_, size(), levels_.size()).row(r));
        }
    }

    std::size_t size() const override { return values_.size() / levels_.size(); }

    void quantiles(std::span<const double> levels, View<double> out) const override {
        for (std::size_t q = 0; q < levels.size(); ++q) {
            const auto same = [&](double level) { return std::abs(level - levels[q]) < 1e-9; };
            const std::size_t at = std::ranges::find_if(levels_, same) - levels_.begin();
            for (std::size_t r = 0; r < size(); ++r) {
                out(r, q) = at < levels_.size() ? values_[r * levels_.size() + at] : std::nan("");
            }
        }
    }

private:
    std::vector<double> levels_, values_;
};

}  // namespace bnf::baselines
