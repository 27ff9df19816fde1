// Adam on the multi-quantile loss, with early stopping on the end of each site's record.
#pragma once

#include "nbeats/network.hpp"
#include "nbeats/series.hpp"

namespace bnf::baselines {

/// A forecast to make: of `series`, from the index `origin` on.
struct Window {
    const Series* series = nullptr;
    std::int64_t origin = 0;
};

/// The network, between a site's values and the quantiles of its future.
struct Forecaster {
    struct Pass {
        std::vector<float> quantiles;  ///< windows x levels x horizon, on each window's own scale
        std::vector<Scaling> scalings;
        Network<float>::Tape tape;
    };

    Forecaster(const Architecture& shape, std::vector<double> quantile_levels)
        : architecture(shape), levels(std::move(quantile_levels)), network(shape) {}

    Pass forecast(std::span<const Window> windows) const;

    Architecture architecture;
    std::vector<double> levels;
    Network<float> network;
    std::vector<float> parameters;
};

struct Schedule {
    std::size_t steps = 0;
    std::size_t batch_size = 0;
    std::size_t patience = 0;
    double rate = 0;
};

/// Leaves the parameters that did best on the held-out ends. Throws a FitError if the records are
/// too short to learn from.
void train(Forecaster& forecaster, const std::vector<Series>& all, const Schedule& schedule,
           Fitting& fitting);

}  // namespace bnf::baselines
