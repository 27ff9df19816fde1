// The default recipe: kriging on the scale that suits the target, improved by what is learned from
// predicting the record's own rows. docs/default-recipe.md has the method.
#pragma once

#include "auto/ensemble.hpp"

namespace bnf::recipe {

/// The options of `auto`.
struct RecipeOptions {
    bool transforms = true;
    bool field = true;
    double holdout = 0;
    std::size_t neighbours = 0;
    std::size_t trials = 0;
    StatedSupport stated{};
    std::optional<StatedCovariance> covariance{};
};

class Recipe {
public:
    Recipe(const Rows& training, const RecipeOptions& options, const Host& host, Fitting& fitting);
    Recipe(Reader& in, const std::optional<StatedCovariance>& covariance, const Host& host);

    const Support& support() const { return record_.support(); }

    std::unique_ptr<Distributions> predict(const Rows& rows) const;
    void draw(const Rows& rows, std::uint64_t seed, bool noise, View<double> out) const;
    void update(const Rows& rows);
    void save(Writer& out) const;

private:
    void fit_ensembles(const RecipeOptions& options, Fitting& fitting);
    /// Also gives the inputs.
    std::unique_ptr<Distributions> predict(const Rows& rows, std::vector<Inputs>& inputs) const;

    const Host& host_;
    Record record_;
    std::size_t neighbours_ = 0;
    Situations situations_;
    /// For each of set_names.
    std::array<Ensemble, set_names.size()> ensembles_;
};

}  // namespace bnf::recipe
