// The marginal likelihood: random effects integrated out, which is exact for normal noise, and the
// fixed effects and the noise's variance at their best values.
#pragma once

#include "glmm/elimination.hpp"

namespace bnf::baselines {

/// The negative log likelihood per row of the standardised target, with its gradient.
double marginal_loss(const GlmmStatistics& data, Dynamics dynamics,
                     const Hyperparameters& parameters, std::vector<double>& gradient, Tick tick);

}  // namespace bnf::baselines
