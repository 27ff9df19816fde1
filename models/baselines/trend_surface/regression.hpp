// Least squares, ridge and lasso, solved from the normal equations on the standardised scale.
#pragma once

#include "common/least_squares.hpp"

#include <optional>

namespace bnf::baselines {

struct Regression {
    Vector coefficients;
    Matrix root;  ///< the coefficients' covariance is root' root
    double noise_variance = 0;
    double strength = 0;
};

/// Minimises mean((y - x'b)^2) / 2 + strength |b|^2 / 2, so a strength of 0 is least squares. With
/// no strength given, it is chosen by generalised cross-validation.
Regression ridge(const NormalEquations& equations, std::optional<double> strength);

/// As ridge(), with the penalty strength sum(|b|).
Regression lasso(const NormalEquations& equations, std::optional<double> strength);

}  // namespace bnf::baselines
