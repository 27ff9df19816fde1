#include "glmm/likelihood.hpp"

#include "glmm/spde.hpp"

namespace bnf::baselines {

namespace {

/// The posterior's second moments, in units of the noise's variance, summed as the prior's density
/// needs them. Q is the precision in space and q the one in time.
struct PriorMoments {
    Matrix spatial;         ///< E[w w'] of the spatial field
    Matrix spatiotemporal;  ///< the sum of q(j, k) E[e(j) e(k)']
    Vector own;             ///< E[e(k)' Q e(k)]
    Vector with_next;       ///< E[e(k)' Q e(k + 1)]
};

PriorMoments prior_moments(const Elimination& factor, const Matrix& precision,
                           const TimePrecision& time, double noise, Tick tick) {
    const Index m = precision.rows();
    const Index steps = std::ssize(factor.steps);
    const Matrix border = factor.border_covariance(m) +
                          product(factor.border_mean, factor.border_mean.transpose()) / noise;
    PriorMoments sums{border.topLeftCorner(m, m), Matrix::Zero(m, m), Vector::Zero(steps),
                      Vector::Zero(steps)};
    StepMoments moments;
    for (Index k = steps; k-- > 0;) {
        moments = step_back(factor.steps[k], moments, border);
        sums.spatiotemporal += time.diagonal[k] * moments.own;
        sums.own[k] = inner(moments.own, precision);
        if (moments.with_next.rows() > 0) {
            sums.spatiotemporal += 2 * time.next[k] * moments.with_next;
            sums.with_next[k] = inner(moments.with_next, precision);
        }
        tick();
    }
    return sums;
}

/// The deviance's derivative by the log of the decay, which acts through q alone.
double by_decay(const PriorMoments& sums, const std::vector<double>& times,
                const Hyperparameters& parameters) {
    constexpr double step = 1e-4;
    double derivative = 0;
    for (const double sign : {-1.0, 1.0}) {
        Hyperparameters moved = parameters;
        moved[decay] += sign * step;
        const TimePrecision time(TimeProcess(Dynamics::ar1, moved), times);
        const double squares = time.diagonal.dot(sums.own) + 2 * time.next.dot(sums.with_next);
        derivative += sign / (2 * step) *
                      (squares * std::exp(-2 * parameters[spatiotemporal_sd]) -
                       static_cast<double>(sums.spatial.rows()) * time.log_determinant);
    }
    return derivative;
}

}  // namespace

double marginal_loss(const GlmmStatistics& data, Dynamics dynamics,
                     const Hyperparameters& parameters, std::vector<double>& gradient, Tick tick) {
    const auto rows = static_cast<double>(data.layout().rows());
    const auto steps = static_cast<double>(data.layout().steps());
    const auto m = static_cast<double>(data.active().size());
    const SpdeCovariance space =
        spde_covariance(data.mesh(), std::exp(parameters[spde_range]), data.active());
    const Cholesky space_factor(space.value);
    const Matrix precision = space_factor.inverse();
    const TimePrecision time(TimeProcess(dynamics, parameters), data.layout().times);
    const Elimination factor(data, precision, time, parameters, tick);

    const double noise = factor.squares / rows;
    const double prior_log_determinant =
        m * time.log_determinant - (steps + 1) * space_factor.log_determinant() -
        2 * m * (parameters[spatial_sd] + steps * parameters[spatiotemporal_sd]);
    const double deviance = rows * (std::log(2 * std::numbers::pi * noise) + 1) +
                            factor.log_determinant - prior_log_determinant;

    // Fisher's identity: the gradient is that of the log prior, averaged over the posterior.
    const PriorMoments sums = prior_moments(factor, precision, time, noise, tick);
    const Matrix range_slope = product(product(precision, space.by_log_range), precision);
    const double spatial_weight = std::exp(-2 * parameters[spatial_sd]);
    const double weight = std::exp(-2 * parameters[spatiotemporal_sd]);
    gradient[spde_range] = (steps + 1) * inner(precision, space.by_log_range) -
                           spatial_weight * inner(range_slope, sums.spatial) -
                           weight * inner(range_slope, sums.spatiotemporal);
    gradient[spatial_sd] = 2 * (m - spatial_weight * inner(precision, sums.spatial));
    gradient[spatiotemporal_sd] = 2 * (m * steps - weight * inner(precision, sums.spatiotemporal));
    if (dynamics == Dynamics::ar1) {
        gradient[decay] = by_decay(sums, data.layout().times, parameters);
    }
    for (double& slope : gradient) {
        slope /= 2 * rows;
    }
    return deviance / (2 * rows);
}

}  // namespace bnf::baselines
