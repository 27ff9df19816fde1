// All that a linear regression needs of its rows, gathered in blocks so that any number fit.
#pragma once

#include "numerics/linear_algebra.hpp"
#include "numerics/scaling.hpp"

#include <bnf/covariate_set.hpp>

namespace bnf::baselines {

using namespace algebra;
using numerics::Scaling;

/// The covariates of `rows`, less `centre`.
Matrix centred_design(const CovariateSet& covariates, const Rows& rows,
                      std::span<const double> centre);

/// The moments of the standardised covariates x and the standardised target y.
struct NormalEquations {
    NormalEquations(const CovariateSet& covariates, const Rows& training, const Host& host,
                    Fitting& fitting);

    /// Covariates are single precision, so an eigenvalue of `gram` below this is rounding.
    static constexpr double negligible = 1e-10;

    double rows = 0;
    Scaling target;
    std::vector<double> centre;
    Vector inverse_scale;  ///< 0 for a constant covariate, which drops it
    Matrix gram;           ///< mean of x x'
    Vector cross;          ///< mean of x y
    double squares = 0;    ///< mean of y y: 1, or 0 for a constant target
};

}  // namespace bnf::baselines
