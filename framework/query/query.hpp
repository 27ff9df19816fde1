// What can be asked of a model at each row, and the names of the columns that answer it.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace bnf {

class Extent;
class Helpers;

/// The mean and the standard deviation are always asked for.
struct Query {
    std::vector<double> quantiles{0.025, 0.5, 0.975};
    std::vector<double> thresholds{};  ///< P(Y > threshold) for each
    bool log_density = false;          ///< of the observed value
    bool latent = false;               ///< mean and sd of the field without noise
    bool variance_split = false;       ///< into model uncertainty and noise
    bool tail = false;  ///< twice the smaller of P(Y <= y) and P(Y >= y), for the observed y
    bool crps = false;  ///< against the observed value
    /// The mean of a censored value, given that it is beyond its limit.
    bool conditional = false;
    std::size_t draws = 0;  ///< joint over all rows
    bool draws_have_noise = true;
    std::uint64_t seed = 0;  ///< of the draws

    /// Whether the quantiles are the user's own choice, so that a model must give them. Anything
    /// else that it cannot give is refused too, except the mean, sd and CRPS, which are NaN.
    bool quantiles_required = false;

    /// If given, a last column is 1 for the rows that lie beyond it, and 0 for the others.
    const Extent* extent = nullptr;

    /// If given, they share the tiles. It is for the columns of `bnf predict` alone.
    Helpers* helpers = nullptr;

    /// mean, sd, q<level>..., p_above_<threshold>..., log_density, latent_mean, latent_sd,
    /// model_variance, noise_variance, tail_probability, conditional_mean, crps, draw<k>... or
    /// latent_draw<k>..., and extrapolated
    std::vector<std::string> columns() const;

    /// Throws an InputError for a level outside (0, 1), a repeated column, or too many columns.
    void check() const;
};

}  // namespace bnf
