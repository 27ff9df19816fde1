// The posterior of the parameters of a BlockProcess. Means over blocks say little of how much the
// field varies within them, so predictions average over it; they do not take its mode.
#pragma once

#include "kriging/blocks/block_process.hpp"

namespace bnf::kriging {

class BlockPosterior {
public:
    /// The likelihood is that of up to about `rows` recorded rows, in groups that are each
    /// conditioned on the nearest of those before (Vecchia's approximation). The trend's
    /// coefficients, whose priors have these `spreads`, are integrated out.
    BlockPosterior(const BlockProcess& process, StatedCovariance form, Vector spreads,
                   std::size_t rows, Random random, const Host& host);

    /// Climbs from the last mode, with the values that the process has now.
    BlockParameters find_mode(FunctionRef<void()> tick);

    /// Takes `steps` of a Metropolis chain from the mode. Returns `count` of its states, at evenly
    /// spaced quantiles of the variance at a point.
    std::vector<BlockParameters> sample(std::size_t count, std::size_t steps, Random random,
                                        FunctionRef<void(double done)> progress) const;

private:
    struct Group {
        /// Those that are given come first.
        Indices rows;
        std::size_t given = 0;
        std::vector<BlockPairs::Entry> entries;
        /// Where its other rows are among those of all the groups.
        std::size_t first = 0;
    };

    struct Evaluation {
        BlockParameters parameters;
        /// The negative log likelihood.
        double loss = 0;
        /// Of each row given the earlier ones.
        Vector scores{}, log_sds{};
    };

    /// At the covariance's free parameters, and then the log of the noise.
    Evaluation evaluate(const Vector& at) const;
    Fit differentiate(const Vector& at) const;

    const BlockProcess& process_;
    const Host& host_;
    StatedCovariance form_;
    Vector spreads_;
    Prior prior_;
    BlockPairs pairs_;
    std::vector<Group> groups_;
    std::size_t rows_ = 0;
    Mode mode_{{}, Fit(0)};
};

}  // namespace bnf::kriging
