// The covariance of the field behind some blocks, where the user leaves it or its nugget unstated.
#pragma once

#include "kriging/blocks/block.hpp"
#include "kriging/network.hpp"

#include <bnf/value.hpp>

namespace bnf::kriging {

/// The settings of covariance plugins, with priors in the data's units.
struct BlockDefaults {
    /// `centres` are those of the blocks, whose values have about this `variance` around the trend.
    BlockDefaults(const Schema& schema, std::span<const Block> blocks, const Network& centres,
                  double variance);

    Value covariance, nugget;
};

}  // namespace bnf::kriging
