// Weights for a mixture of models, from their predictions of held-out rows.
#pragma once

#include "auto/candidates.hpp"

namespace bnf::recipe {

/// One model's predictions of the held-out rows of one situation.
struct Forecasts {
    /// How many equally likely values stand for a row's distribution.
    static constexpr std::size_t points = 24;

    /// Throws a FitError if any prediction is not finite.
    Forecasts(const Model& model, const Rows& held, const Host& host);

    /// The mean continuous ranked probability score.
    double crps(std::span<const double> y) const;

    Numbers means;
    /// Rows x points, ascending in each row.
    Numbers values;
    /// For each row, the factor on the spread that would just have covered it at 95%.
    Numbers needed;
};

/// The weights that minimise the mixture's CRPS, averaged over Bayesian bootstraps of the blocks,
/// so that a model which won by luck on a few blocks does not take all. A model whose mean is far
/// worse than another's gets none.
Numbers stack(const std::vector<const Forecasts*>& models, std::span<const double> y,
              std::span<const std::uint32_t> blocks, Random random);

}  // namespace bnf::recipe
