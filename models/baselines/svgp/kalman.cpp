#include "svgp/kalman.hpp"

#include <algorithm>

namespace bnf::baselines {

namespace {

/// (a (x) I) x. Each block of x's rows is contiguous, so it counts as one long row.
template <class Dense>
Dense mixed(const Matrix& a, const Dense& x) {
    Dense result(x.rows(), x.cols());
    const Index length = x.size() / a.rows();
    kernels::gemm(as_view(a), view(x, a.rows(), length), view(result, a.rows(), length));
    return result;
}

/// (a (x) I) x (a (x) I)', for a symmetric x.
Matrix sandwiched(const Matrix& a, const Matrix& x) {
    return mixed<Matrix>(a, mixed(a, x).transpose());
}

}  // namespace

KalmanSmoother::KalmanSmoother(Matern kernel, double length_scale, Index processes)
    : kernel_(std::move(kernel)),
      length_scale_(length_scale),
      processes_(processes),
      size_(kernel_.order * processes) {}

/// Cov(v, state): the first rows of the state's covariance.
Matrix KalmanSmoother::covariance_with_values(const State& state) const {
    Matrix rows = state.excess.topRows(processes_);
    for (Index derivative = 0; derivative < kernel_.order; ++derivative) {
        rows.diagonal(derivative * processes_).array() += kernel_.stationary(0, derivative);
    }
    return rows;
}

KalmanSmoother::State KalmanSmoother::predicted(std::size_t steps_before, double time) const {
    if (steps_before == 0) {
        return {Vector::Zero(size_), Matrix::Zero(size_, size_)};
    }
    const State& last = steps_[steps_before - 1].filtered;
    if (time == times_[steps_before - 1]) {
        return last;
    }
    const Matrix a = transition(time - times_[steps_before - 1]);
    return {mixed(a, last.mean), sandwiched(a, last.excess)};
}

KalmanSmoother::Adjoint KalmanSmoother::pulled_back(std::size_t next_step, double time) const {
    if (next_step == steps_.size()) {
        return {Vector::Zero(size_), Matrix::Zero(size_, size_)};
    }
    const Adjoint& next = steps_[next_step].onward;
    const Matrix back = transition(times_[next_step] - time).transpose();
    return {mixed(back, next.slope), sandwiched(back, next.curvature)};
}

double KalmanSmoother::filter(double time, const PseudoObservation& observation) {
    const Matrix& loadings = observation.loadings;
    State state = predicted(steps_.size(), time);
    const Matrix covariance = covariance_with_values(state);

    Matrix spread =
        product(product(loadings, covariance.leftCols(processes_)), loadings.transpose());
    spread.diagonal().array() += 1;
    const Cholesky factor(spread);
    const Vector innovation =
        factor.whiten_vector(observation.values - loadings * state.mean.head(processes_));
    const Matrix whitened = factor.whiten(loadings);

    const Matrix shift = product(whitened, covariance);
    state.mean += shift.transpose() * innovation;
    state.excess -= product(shift.transpose(), shift);

    times_.push_back(time);
    const Adjoint own{whitened.transpose() * innovation, product(whitened.transpose(), whitened)};
    steps_.push_back({std::move(state), own, product(shift.transpose(), whitened), {}});
    return -(factor.log_determinant() + innovation.squaredNorm()) / 2;
}

/// With H picking v from the state and C = I - gain H, the slope becomes H' own + C' slope, and
/// the curvature H' own H + C' curvature C.
KalmanSmoother::Adjoint KalmanSmoother::include(const Step& step, Adjoint later) const {
    const Index m = processes_;
    const Vector passed = step.gain.transpose() * later.slope;
    later.slope.head(m) += step.own.slope - passed;

    const Matrix weighted = product(step.gain.transpose(), later.curvature);
    later.curvature.topRows(m) -= weighted;
    later.curvature.leftCols(m) -= weighted.transpose();
    later.curvature.topLeftCorner(m, m) += product(weighted, step.gain) + step.own.curvature;
    later.curvature = symmetrised(later.curvature);
    return later;
}

double KalmanSmoother::smooth(Tick tick) {
    double derivative = 0;
    for (std::size_t k = steps_.size(); k-- > 0;) {
        Step& step = steps_[k];
        step.onward = include(step, pulled_back(k + 1, times_[k]));
        step.own = {};
        step.gain = Matrix();
        if (k > 0) {
            // dA / dlog(length) = -gap F A, which moves the predicted mean and excess alike.
            const auto& [slope, curvature] = step.onward;
            State state = predicted(k, times_[k]);
            state.mean += state.excess * slope;
            derivative -= (times_[k] - times_[k - 1]) / length_scale_ *
                          (slope.dot(mixed(kernel_.drift, state.mean)) -
                           inner(curvature, mixed(kernel_.drift, state.excess)));
        }
        tick();
    }
    return derivative;
}

Gaussian KalmanSmoother::at(double time) const {
    const std::size_t before = std::ranges::upper_bound(times_, time) - times_.begin();
    const State state = predicted(before, time);
    const Adjoint later = pulled_back(before, time);
    const Matrix covariance = covariance_with_values(state);
    const Matrix explained = product(covariance, product(later.curvature, covariance.transpose()));
    return {state.mean.head(processes_) + covariance * later.slope,
            covariance.leftCols(processes_) - explained};
}

}  // namespace bnf::baselines
