// Tries the candidates on held-out blocks of the training rows, and decides their mix.
#pragma once

#include "auto/candidates.hpp"

#include <optional>

namespace bnf::recipe {

struct Ingredient {
    Candidate candidate;
    /// Over the ingredients, they add up to 1 in each situation.
    BySituation weights{1, 1, 1};
};

struct Freedom {
    bool transforms = true;
    bool field = true;
    double holdout = 0;
    Effort effort;
};

/// Reports the scores and whatever was skipped. Its progress runs up to `share`.
std::vector<Ingredient> choose_ingredients(const Rows& training, const Freedom& freedom, Host& host,
                                           Fitting& fitting, double share);

/// Runs `task`, and if it fails returns why.
std::optional<std::string> failure_of(FunctionRef<void()> task);

/// Scales each situation's weights to add up to 1; equally, if all are zero.
void normalise(std::vector<Ingredient>& ingredients);

}  // namespace bnf::recipe
