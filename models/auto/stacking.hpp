// Stacking (Yao, Vehtari, Simpson and Gelman 2018): weights for a mixture of models, from their
// predictions of held-out rows.
#pragma once

#include "auto/distribution.hpp"

#include <bnf/function_ref.hpp>
#include <bnf/random.hpp>

namespace bnf::recipe {

/// One model's predictions of the held-out rows of one situation.
struct Forecasts {
    /// How many equally likely values stand for a row's distribution.
    static constexpr std::size_t points = 20;

    Forecasts() = default;

    /// Throws a FitError if any prediction is not finite.
    Forecasts(std::size_t rows, bool whole,
              FunctionRef<std::unique_ptr<Distribution>(std::size_t)> predict);

    /// Takes whatever lies beyond a censored row's limit to the limit, which is its `y`.
    void censor(std::span<const double> y, std::span<const Censoring> sides);

    /// The mean continuous ranked probability score.
    double crps(std::span<const double> y) const;

    /// The mean squared error of the means.
    double squared_error(std::span<const double> y) const;

    Vector means;
    /// Rows x points, ascending in each row.
    Vector values;
};

/// The weights that minimise the mixture's CRPS, averaged over Bayesian bootstraps of the blocks,
/// so that a model which won by luck on a few blocks does not take all. A model whose mean is far
/// worse than another's gets none.
Vector stack(const std::vector<Forecasts>& models, std::span<const double> y,
             std::span<const std::uint32_t> blocks, Random random);

}  // namespace bnf::recipe
