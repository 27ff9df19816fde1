// XGBoost, as a grower of one least-squares tree at a time.
//
// Version 1.7 has no quantile objective, and the Newton step that it takes in each leaf means
// nothing for a loss without curvature. So it only finds the splits, and Forest sets the leaves.
#pragma once

#include "gboost/forest.hpp"

#include <memory>

namespace bnf::baselines {

struct TreeShape {
    std::size_t depth = 0;
    std::size_t leaf_rows = 0;
    std::size_t bins = 0;
};

class TreeGrower {
public:
    /// `design` must be contiguous. XGBoost takes a copy.
    TreeGrower(View<const float> design, const TreeShape& shape);

    /// The splits that best fit one gradient for each row.
    Tree grow(std::vector<float>& gradients);

private:
    using Handle = std::unique_ptr<void, int (*)(void*)>;

    Handle data_;
    Handle booster_;
    std::vector<float> ones_;
    int grown_ = 0;
};

}  // namespace bnf::baselines
