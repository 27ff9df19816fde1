// What the record says of a row: two first guesses, and the numbers from which they are improved.
#pragma once

#include "auto/covariates.hpp"
#include "auto/record.hpp"

namespace bnf::recipe {

/// A first guess on the link's scale. With an exposure: the log of a mean count, and relative
/// spreads.
struct Baseline {
    double centre = 0;
    double spread = 1;
    /// What no held-out row can show, and so is added to the variance as it is.
    double added_variance = 0;
};

enum Guess : std::uint8_t { by_climatology, by_kriging };

struct Inputs {
    /// Where the features of each Guess begin and end. The neural field reads those after them.
    static constexpr std::array<std::size_t, 3> bounds{0, 5, 31};

    std::array<Baseline, 2> baselines;
    /// NaN where there is nothing to read.
    std::vector<float> features;
    /// Link::knee for this row.
    double knee = infinity;
    /// Shares of kriging's variance: the site's level of all, and noise of the rest.
    double level_share = 0;
    double noise_share = 0;
    /// Whether the empirical covariance had a say.
    bool blended = false;
};

RecordLayout layout_of(const Record& record, std::size_t other_variables);

/// Nothing that a question's mask hides reaches its inputs, other than through the means of
/// `krigings`, which are of the record's observations, and what stands for censored neighbours.
std::vector<Inputs> read_inputs(const Record& record, const Krigings& krigings,
                                const Covariates& covariates, const Questions& questions,
                                std::size_t neighbours);

}  // namespace bnf::recipe
