// Kalman filtering and smoothing of several independent Matern processes v(t), seen together.
//
// The state holds every process's value, then every first derivative, and so on, so each of the
// model's matrices is a small one times the identity. The smoother is that of Bryson and Frazier
// (Bierman 1977), which inverts no state covariance and gives the likelihood's gradient on the way.
#pragma once

#include "common/hyperparameters.hpp"
#include "svgp/matern.hpp"

namespace bnf::baselines {

/// values = loadings v(t) + standard normal noise
struct PseudoObservation {
    Matrix loadings;
    Vector values;
};

struct Gaussian {
    Vector mean;
    Matrix covariance;
};

class KalmanSmoother {
public:
    KalmanSmoother(Matern kernel, double length_scale, Index processes);

    /// Takes the observation at the next time, and returns its log density given those before,
    /// without the terms in 2 pi.
    double filter(double time, const PseudoObservation& observation);

    /// Runs backward, once all times are filtered. Returns the derivative of the observations'
    /// log density by the log of the length scale.
    double smooth(Tick tick);

    /// The posterior of v at any time, once smoothed.
    Gaussian at(double time) const;

private:
    /// The covariance is kept as its excess over the stationary one, which a transition A takes
    /// to A excess A' with no noise to add.
    struct State {
        Vector mean;
        Matrix excess;
    };

    /// The gradient and negative Hessian, by the state's mean, of later observations' log density.
    struct Adjoint {
        Vector slope;
        Matrix curvature;
    };

    struct Step {
        State filtered;
        Adjoint own;     ///< by the values v, for this observation alone; dropped by smooth()
        Matrix gain;     ///< predicted Cov(state, v) times own.curvature; dropped by smooth()
        Adjoint onward;  ///< by the predicted state, for this observation and all later ones
    };

    Matrix transition(double gap) const { return kernel_.transition(gap / length_scale_); }
    Matrix covariance_with_values(const State& state) const;
    State predicted(std::size_t steps_before, double time) const;
    Adjoint pulled_back(std::size_t next_step, double time) const;
    Adjoint include(const Step& step, Adjoint later) const;

    Matern kernel_;
    double length_scale_;
    Index processes_;
    Index size_;
    std::vector<double> times_;
    std::vector<Step> steps_;
};

}  // namespace bnf::baselines
