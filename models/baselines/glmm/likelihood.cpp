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
    const std::size_t m = precision.rows();
    const std::size_t steps = factor.steps.size();
    Matrix border = factor.border_covariance(m);
    add_outer(border.all(), factor.border_mean, factor.border_mean, 1 / noise);
    PriorMoments sums{Matrix(border.block(0, 0, m, m)), Matrix(m, m), Vector(steps), Vector(steps)};
    StepMoments moments;
    for (std::size_t k = steps; k-- > 0;) {
        moments = step_back(factor.steps[k], moments, border);
        add(sums.spatiotemporal.all(), moments.own, time.diagonal[k]);
        sums.own[k] = dot(moments.own, precision);
        if (moments.with_next.rows() > 0) {
            add(sums.spatiotemporal.all(), moments.with_next, 2 * time.next[k]);
            sums.with_next[k] = dot(moments.with_next, precision);
        }
        tick();
    }
    return sums;
}

/// The deviance's derivative by the log of the decay, which acts through q alone.
double by_decay(const PriorMoments& sums, const Vector& times, const Vector& parameters) {
    constexpr double step = 1e-4;
    double derivative = 0;
    for (const double sign : {-1.0, 1.0}) {
        Vector moved = parameters;
        moved[decay] += sign * step;
        const TimePrecision time(TimeProcess(Dynamics::ar1, moved), times);
        const double squares = dot(time.diagonal, sums.own) + 2 * dot(time.next, sums.with_next);
        derivative += sign / (2 * step) *
                      (squares * std::exp(-2 * parameters[spatiotemporal_sd]) -
                       static_cast<double>(sums.spatial.rows()) * time.log_determinant);
    }
    return derivative;
}

}  // namespace

double marginal_loss(const GlmmStatistics& data, Dynamics dynamics, const Vector& parameters,
                     Vector& gradient, Tick tick) {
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
    gradient[spde_range] = (steps + 1) * dot(precision, space.by_log_range) -
                           spatial_weight * dot(range_slope, sums.spatial) -
                           weight * dot(range_slope, sums.spatiotemporal);
    gradient[spatial_sd] = 2 * (m - spatial_weight * dot(precision, sums.spatial));
    gradient[spatiotemporal_sd] = 2 * (m * steps - weight * dot(precision, sums.spatiotemporal));
    if (dynamics == Dynamics::ar1) {
        gradient[decay] = by_decay(sums, data.layout().times, parameters);
    }
    for (double& slope : gradient) {
        slope /= 2 * rows;
    }
    return deviance / (2 * rows);
}

}  // namespace bnf::baselines
