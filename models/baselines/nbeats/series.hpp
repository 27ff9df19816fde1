// Each site's record on the grid of time steps, and the windows that the network reads from it.
#pragma once

#include "numerics/scaling.hpp"

#include <bnf/archive.hpp>
#include <bnf/covariate_set.hpp>

namespace bnf::baselines {

using numerics::Scaling;

/// Values are standardised over all sites, and NaN where nothing was observed.
struct Series {
    bool observed(std::int64_t at) const {
        return at >= 0 && at < std::ssize(values) && !std::isnan(values[at]);
    }

    /// Where a forecast of `at` starts: just after the last observation before it, or at `at`
    /// itself if there is none.
    std::int64_t origin_for(std::int64_t at) const;

    /// Writes the steps before `origin`, standardised among themselves and with 0 for gaps, and
    /// returns the scaling that did so.
    Scaling read_window(std::int64_t origin, std::span<float> window) const;

    std::int64_t first_step = 0;  ///< the time of values[0]
    std::vector<float> values;    ///< empty for a site with no training rows
    Scaling overall;
    std::vector<double> position;
    /// Steps x covariates, at the steps observed. Only training has them.
    std::vector<float> covariates;
};

/// One series for each site. Repeated measurements are averaged, with a warning.
std::vector<Series> arrange_series(const Rows& training, const Scaling& target,
                                   const CovariateSet& covariates, const Host& host,
                                   Fitting& fitting);

void save_series(const std::vector<Series>& all, Writer& out);
std::vector<Series> load_series(Reader& in, bool with_positions);

}  // namespace bnf::baselines
