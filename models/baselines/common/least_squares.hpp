// All that a linear regression needs of its rows, gathered in blocks so that any number fit.
#pragma once

#include "common/matrix.hpp"

#include <bnf/covariate_set.hpp>

namespace bnf::baselines {

/// The mean and standard deviation of a column. A constant one has the scale 1.
struct Scaling {
    static Scaling of(std::span<const double> values);

    double standardise(double value) const { return (value - centre) / scale; }
    double restore(double standardised) const { return centre + scale * standardised; }

    double centre = 0;
    double scale = 1;
};

/// The covariates of `rows`, less `centre`.
Matrix centred_design(const CovariateSet& covariates, const Rows& rows, const Vector& centre);

/// The moments of the standardised covariates x and the standardised target y.
struct NormalEquations {
    NormalEquations(const CovariateSet& covariates, const Rows& training, const Host& host,
                    Fitting& fitting);

    /// Covariates are single precision, so an eigenvalue of `gram` below this is rounding.
    static constexpr double negligible = 1e-10;

    double rows = 0;
    Scaling target;
    Vector centre;
    Vector inverse_scale;  ///< 0 for a constant covariate, which drops it
    Matrix gram;           ///< mean of x x'
    Vector cross;          ///< mean of x y
    double squares = 0;    ///< mean of y y: 1, or 0 for a constant target
};

}  // namespace bnf::baselines
