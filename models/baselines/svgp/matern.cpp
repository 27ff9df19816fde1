#include "svgp/matern.hpp"

#include <cmath>

namespace bnf::baselines {

Matern::Matern(std::size_t order)
    : rate_(std::sqrt(2.0 * order - 1)),
      stationary_(Matrix::identity(order)),
      drift_(order, order) {
    // F is `rate` times the companion matrix of (s + 1)^order.
    double binomial = 1;
    for (std::size_t i = 0; i < order; ++i) {
        if (i + 1 < order) {
            drift_(i, i + 1) = rate_;
        }
        drift_(order - 1, i) = -rate_ * binomial;
        binomial *= static_cast<double>(order - i) / static_cast<double>(i + 1);
    }
    if (order == 3) {
        stationary_(1, 1) = 1.0 / 3;
        stationary_(0, 2) = stationary_(2, 0) = -1.0 / 3;
    }
}

double Matern::correlation(double distance) const {
    const double r = rate_ * std::abs(distance);
    return std::exp(-r) * (1 + (order() > 1 ? r : 0) + (order() > 2 ? r * r / 3 : 0));
}

Matrix Matern::transition(double gap) const {
    // F + rate I is nilpotent, so its exponential series ends after `order` terms.
    Matrix nilpotent = drift_;
    Matrix term(order(), order());
    for (std::size_t i = 0; i < order(); ++i) {
        nilpotent(i, i) += rate_;
        term(i, i) = std::exp(-rate_ * gap);
    }
    Matrix sum = term;
    for (std::size_t power = 1; power < order(); ++power) {
        term = product(term, nilpotent, gap / static_cast<double>(power));
        add(sum.all(), term);
    }
    return sum;
}

}  // namespace bnf::baselines
