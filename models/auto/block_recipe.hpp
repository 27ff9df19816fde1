// The default recipe for rows over areas or periods: kriging of blocks, within the target's
// support. The target keeps its own scale, since only there is a whole the mean of its parts.
#pragma once

#include "auto/distribution.hpp"
#include "kriging/blocks/block_kriging.hpp"

namespace bnf::recipe {

class BlockRecipe {
public:
    BlockRecipe(const Value& options, Host& host) : kriging_(options, host) {}

    void state_support(const StatedSupport& stated) { stated_ = stated; }
    void fit(const Measurements& training, Fitting& fitting);
    std::unique_ptr<Predictive> predict(const Measurements& asked) const;
    void draw(const Measurements& asked, std::uint64_t seed, bool noise, View<double> out) const;
    void update(const Measurements& added);
    void save(Writer& out) const;
    void load(Reader& in);

private:
    double shift_within_bounds(std::span<const BlockEstimate> row) const;

    BlockKriging kriging_;
    StatedSupport stated_;
    Support support_;
};

}  // namespace bnf::recipe
