// Tries the candidates on held-out blocks of the training rows, and decides their mix.
#pragma once

#include "auto/candidates.hpp"

#include <optional>

namespace bnf::recipe {

struct Component {
    Candidate candidate;
    /// Over the components, they add up to 1 in each situation.
    BySituation weights{1, 1, 1};
};

struct SelectionOptions {
    bool transforms = true;
    bool field = true;
    double holdout = 0;
    Effort effort;
};

/// Reports the scores and whatever was skipped. Its progress runs up to `share`.
std::vector<Component> choose_components(const Rows& training, const SelectionOptions& options,
                                         Host& host, Fitting& fitting, double share);

/// Runs `task`, and if it fails returns why.
std::optional<std::string> failure_of(FunctionRef<void()> task);

/// Scales each situation's weights to add up to 1; equally, if all are zero.
void normalise(std::vector<Component>& components);

}  // namespace bnf::recipe
