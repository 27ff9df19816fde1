// The answer of a model that gives a few quantiles and nothing else.
#pragma once

#include "common/matrix.hpp"

#include <bnf/declaration.hpp>
#include <bnf/predictive.hpp>
#include <bnf/value.hpp>

namespace bnf::baselines {

/// The option `quantiles`, and its levels in rising order.
Option quantiles_option();
Vector read_quantiles(const Value& setting);

/// The quantile loss of an observation that exceeds its forecast by `excess`.
inline double pinball(double excess, double level) {
    return excess * (excess >= 0 ? level : level - 1);
}

class QuantileTable final : public Predictive {
public:
    /// `values` is rows x levels. Each row is sorted, so quantiles never cross; that never raises
    /// their total loss.
    QuantileTable(Vector levels, Matrix values);

    std::size_t size() const override { return values_.rows(); }
    void quantiles(std::span<const double> levels, View<double> out) const override;

private:
    Vector levels_;
    Matrix values_;
};

}  // namespace bnf::baselines
