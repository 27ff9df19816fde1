// A small ReLU network whose outputs are added to those of kriging's regression. Each layer reads
// the features and all the layers before it, and the last starts at zero, so that before training
// the sum is kriging's.
#pragma once

#include "auto/regression.hpp"

namespace bnf::recipe {

using Weights = std::vector<float>;

/// A network reads the features that follow these.
inline constexpr std::size_t regression_features = Inputs::bounds.back();

/// Of a network that reads this many features.
std::size_t weight_count(std::size_t columns);

/// Adds the network's outputs for each row of features.
void add_network(const Weights& weights, View<const float> features,
                 std::span<Head::Outputs> outputs);

/// One network for each fold, trained on the other folds on top of that fold's regression. All stop
/// at the step where their own folds are likeliest. None, if that is before the first.
std::vector<Weights> train_networks(const Examples& examples,
                                    std::span<const LinearRegression> linear, Random random,
                                    const Host& host, FunctionRef<void()> tick);

}  // namespace bnf::recipe
