// Block Cholesky factorisation of the joint precision of all the effects, given the data.
//
// The unknowns are each step's field e(1), ..., e(T), and then a *border*: the spatial field, the
// fixed effects, and the target as one more column. In that order the precision is block
// tridiagonal with a dense border, and its factor has no other blocks, so time and memory are
// linear in T. All is in units of the noise's variance.
#pragma once

#include "glmm/process.hpp"
#include "glmm/statistics.hpp"

namespace bnf::baselines {

/// One block row of the factor, as a distribution:
/// e(k) ~ N(-on_next e(k + 1) - on_border border, covariance), where the border ends in -1.
struct Conditional {
    Matrix covariance;
    Matrix on_next;  ///< empty if the steps are independent, and for the last
    Matrix on_border;
};

/// Second moments of e(k): with itself, with e(k + 1) if it has an `on_next`, and with the border.
struct StepMoments {
    Matrix own;
    Matrix with_next;
    Matrix with_border;
};

struct Elimination {
    /// `precision` is that of an SPDE field at the active nodes.
    Elimination(const GlmmStatistics& data, const Matrix& precision, const TimePrecision& time,
                const Hyperparameters& parameters, Tick tick);

    /// The covariance of the border's first `size` entries given the rest, padded with zeros.
    Matrix border_covariance(Index size) const;

    std::vector<Conditional> steps;
    Matrix border_precision;  ///< once every step's field is integrated out
    Vector border_mean;       ///< ends in -1
    /// Of the random effects' precision given the fixed effects.
    double log_determinant = 0;
    /// The penalised sum of squares at the posterior mean.
    double squares = 0;
};

/// One step of the recursion of Takahashi, Fagan and Chin (1973), from the last time to the first.
/// It yields covariances from the border's covariance, and uncentred moments from its uncentred
/// moment.
StepMoments step_back(const Conditional& step, const StepMoments& next, const Matrix& border);

}  // namespace bnf::baselines
