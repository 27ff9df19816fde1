// Adam on the multi-quantile loss, with early stopping on the ends of some sites' records.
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
        /// Windows x levels x horizon quantiles, and then windows x covariates coefficients, both
        /// on each window's own scale. A step's covariates times the coefficients move all its
        /// quantiles.
        std::vector<float> outputs;
        std::vector<Scaling> scalings;
        Network<float>::Tape tape;
    };

    Forecaster(const Architecture& shape, std::vector<double> quantile_levels,
               const CovariateSet& inputs)
        : architecture(shape),
          levels(std::move(quantile_levels)),
          covariates(inputs),
          network(shape) {}

    Pass forecast(std::span<const Window> windows, const Schema& schema) const;

    /// Window w's coefficients begin here in a pass's outputs.
    std::size_t first_coefficient(const Pass& pass, std::size_t w) const {
        return pass.outputs.size() - (pass.scalings.size() - w) * covariates.size();
    }

    /// The covariates at each window's origin. Those that need more than a time or a place are 0.
    std::vector<float> covariates_at(std::span<const Window> windows, const Schema& schema) const;

    Architecture architecture;
    std::vector<double> levels;
    const CovariateSet& covariates;
    Network<float> network;
    std::vector<float> parameters;
};

struct Schedule {
    std::size_t steps = 0;
    std::size_t batch_size = 0;
    std::size_t patience = 0;
    double rate = 0;
    /// Training windows start within this many horizons of their record's end.
    double history = 0;
};

/// Leaves the parameters that did best on the held-out ends. Throws a FitError if the records are
/// too short to learn from.
void train(Forecaster& forecaster, const std::vector<Series>& all, const Schema& schema,
           const Schedule& schedule, Fitting& fitting);

}  // namespace bnf::baselines
