#include "svgp/kalman.hpp"

#include <algorithm>

namespace bnf::baselines {

namespace {

/// out += (a (x) I) x
void mix_rows(const Matrix& a, MatrixView x, View<double> out) {
    const std::size_t m = x.rows / a.rows();
    for (std::size_t i = 0; i < a.rows(); ++i) {
        for (std::size_t j = 0; j < a.rows(); ++j) {
            add(out.slice_rows(i * m, m), x.slice_rows(j * m, m), a(i, j));
        }
    }
}

Matrix mixed(const Matrix& a, const Matrix& x) {
    Matrix result(x.rows(), x.columns());
    mix_rows(a, x, result.all());
    return result;
}

Vector mixed(const Matrix& a, const Vector& x) {
    Vector result(x.size());
    mix_rows(a, view(x, x.size(), 1), view(result, x.size(), 1));
    return result;
}

Matrix flip(const Matrix& x) {
    Matrix result(x.columns(), x.rows());
    add(result.all(), transposed(x));
    return result;
}

/// (a (x) I) x (a (x) I)', for a symmetric x.
Matrix sandwiched(const Matrix& a, const Matrix& x) {
    return mixed(a, flip(mixed(a, x)));
}

}  // namespace

KalmanSmoother::KalmanSmoother(Matern kernel, double length_scale, std::size_t processes)
    : kernel_(std::move(kernel)),
      length_scale_(length_scale),
      processes_(processes),
      size_(kernel_.order() * processes) {}

/// Cov(v, state): the first rows of the state's covariance.
Matrix KalmanSmoother::covariance_with_values(const State& state) const {
    Matrix rows(state.excess.block(0, 0, processes_, size_));
    for (std::size_t i = 0; i < processes_; ++i) {
        for (std::size_t derivative = 0; derivative < kernel_.order(); ++derivative) {
            rows(i, derivative * processes_ + i) += kernel_.stationary()(0, derivative);
        }
    }
    return rows;
}

KalmanSmoother::State KalmanSmoother::predicted(std::size_t steps_before, double time) const {
    if (steps_before == 0) {
        return {Vector(size_), Matrix(size_, size_)};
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
        return {Vector(size_), Matrix(size_, size_)};
    }
    const Adjoint& next = steps_[next_step].onward;
    const Matrix back = flip(transition(times_[next_step] - time));
    return {mixed(back, next.slope), sandwiched(back, next.curvature)};
}

double KalmanSmoother::filter(double time, const PseudoObservation& observation) {
    const Matrix& loadings = observation.loadings;
    State state = predicted(steps_.size(), time);
    const Matrix covariance = covariance_with_values(state);

    Matrix spread = Matrix::identity(loadings.rows());
    add_product(spread.all(), product(loadings, covariance.block(0, 0, processes_, processes_)),
                transposed(loadings));
    const Cholesky factor(std::move(spread));
    Vector surprise = observation.values;
    add(surprise, product(loadings, std::span(state.mean).first(processes_)), -1);
    surprise = factor.whiten(std::move(surprise));
    const Matrix whitened = factor.whiten(loadings);

    const Matrix shift = product(whitened, covariance);
    add(state.mean, product(transposed(shift), surprise));
    add_product(state.excess.all(), transposed(shift), shift, -1);

    times_.push_back(time);
    steps_.push_back(
        {std::move(state),
         {product(transposed(whitened), surprise), product(transposed(whitened), whitened)},
         product(transposed(shift), whitened),
         {}});
    return -(factor.log_determinant() + dot(surprise, surprise)) / 2;
}

/// With H picking v from the state and C = I - gain H, the slope becomes H' own + C' slope, and
/// the curvature H' own H + C' curvature C.
KalmanSmoother::Adjoint KalmanSmoother::include(const Step& step, Adjoint later) const {
    const std::size_t m = processes_;
    const Vector passed = product(transposed(step.gain), later.slope);
    add(std::span(later.slope).first(m), passed, -1);
    add(std::span(later.slope).first(m), step.own.slope);

    Matrix& curvature = later.curvature;
    const Matrix weighted = product(transposed(step.gain), curvature);
    add(curvature.block(0, 0, m, size_), weighted, -1);
    add(curvature.block(0, 0, size_, m), transposed(weighted), -1);
    add_product(curvature.block(0, 0, m, m), weighted, step.gain);
    add(curvature.block(0, 0, m, m), step.own.curvature);
    symmetrise(curvature);
    return later;
}

double KalmanSmoother::smooth(Tick tick) {
    double derivative = 0;
    for (std::size_t k = steps_.size(); k-- > 0;) {
        Step& step = steps_[k];
        step.onward = include(step, pulled_back(k + 1, times_[k]));
        step.own = {};
        step.gain = {};
        if (k > 0) {
            // dA / dlog(length) = -gap F A, which moves the predicted mean and excess alike.
            const auto& [slope, curvature] = step.onward;
            State state = predicted(k, times_[k]);
            add(state.mean, product(state.excess, slope));
            derivative -= (times_[k] - times_[k - 1]) / length_scale_ *
                          (dot(slope, mixed(kernel_.drift(), state.mean)) -
                           dot(curvature, mixed(kernel_.drift(), state.excess)));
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
    Gaussian values{product(covariance, later.slope),
                    Matrix(covariance.block(0, 0, processes_, processes_))};
    add(values.mean, std::span(state.mean).first(processes_));
    add_product(values.covariance.all(), covariance,
                product(later.curvature, transposed(covariance)), -1);
    return values;
}

}  // namespace bnf::baselines
