// The model's parameters, and how its spatiotemporal field moves through time.
#pragma once

#include "common/hyperparameters.hpp"

#include <cmath>

namespace bnf::baselines {

/// The logarithms of these, in this order, are searched over. The standard deviations are relative
/// to the noise's, which then has a closed form. Only AR(1) has a decay: rho = exp(-decay).
enum GlmmParameter : std::size_t { spde_range, spatial_sd, spatiotemporal_sd, decay };

enum class Dynamics { iid, ar1, rw };

/// field(t + gap) = carried * field(t) + a new SPDE field with this variance
struct Transition {
    double carried = 0;
    double variance = 1;
};

/// At the first training time the field has the variance 1. Times need not be evenly spaced.
struct TimeProcess {
    TimeProcess(Dynamics kind, const Hyperparameters& parameters)
        : dynamics(kind), rate(kind == Dynamics::ar1 ? std::exp(parameters[decay]) : 0) {}

    Transition over(double gap) const {
        if (dynamics == Dynamics::ar1) {
            return {std::exp(-rate * gap), -std::expm1(-2 * rate * gap)};
        }
        return dynamics == Dynamics::rw || gap == 0 ? Transition{1, gap} : Transition{0, 1};
    }

    double variance(double since_first) const {
        return dynamics == Dynamics::rw ? 1 + std::abs(since_first) : 1;
    }

    Dynamics dynamics;
    double rate;
};

/// The process's tridiagonal precision at the training times.
struct TimePrecision {
    TimePrecision(const TimeProcess& process, const std::vector<double>& times)
        : diagonal(algebra::Vector::Zero(std::ssize(times))), next(diagonal) {
        diagonal[0] = 1;
        for (std::size_t k = 0; k + 1 < times.size(); ++k) {
            const auto [carried, variance] = process.over(times[k + 1] - times[k]);
            diagonal[k] += carried * carried / variance;
            diagonal[k + 1] = 1 / variance;
            next[k] = -carried / variance;
            log_determinant -= std::log(variance);
        }
    }

    algebra::Vector diagonal;
    algebra::Vector next;  ///< between a step and the one after; 0 for the last
    double log_determinant = 0;
};

}  // namespace bnf::baselines
