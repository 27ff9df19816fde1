// The columns of the trend of blocks: a constant, seasonal waves and the exogenous inputs. Unlike
// those of Trend, each is linear in its input, and a wave is averaged over the period. So the trend
// of a whole is the mean of those of its parts.
#pragma once

#include "kriging/blocks/block.hpp"
#include "numerics/scaling.hpp"

#include <optional>

namespace bnf::kriging {

class BlockTrend {
public:
    BlockTrend() = default;

    /// Takes the calendar's periods, as far as the blocks resolve them, unless some are given.
    BlockTrend(const Rows& training, std::span<const Block> blocks,
               const std::optional<Vector>& periods);

    std::size_t columns() const { return spreads().size(); }

    /// Of the coefficients' priors, in standard deviations of the target.
    Vector spreads() const;

    /// Rows x columns().
    Vector operator()(const Rows& rows, std::span<const Block> blocks) const;

    void save(Writer& out) const;
    void load(Reader& in);

private:
    Vector frequencies_;
    ColumnScaling inputs_;
    /// Those that have a column; none for a numeric input.
    std::vector<Vector> levels_;
};

}  // namespace bnf::kriging
