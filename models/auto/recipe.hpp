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
    MakeLearner learner{};
    /// Another variable's, if there are several.
    std::optional<Embedding> embedding{};
};

class Recipe {
public:
    /// Kriges, and leaves the rest to learn(). The covariates must outlive this.
    Recipe(const Measurements& training, const RecipeOptions& options, Covariates& covariates,
           const Host& host, Fitting& fitting);
    Recipe(Reader& in, const RecipeOptions& options, Covariates& covariates, const Host& host);

    /// As Cokriging::join().
    void join(const std::vector<const Kriged*>& all, std::size_t own);

    /// Learns what the other variables add, and fits and weighs the candidates.
    void learn(const RecipeOptions& options, Fitting& fitting);

    const Kriged& kriged() const { return *record_.krigings()[0]; }

    const Support& support() const { return record_.support(); }

    std::unique_ptr<Distributions> predict(const Rows& rows) const;
    void draw(const Rows& rows, std::uint64_t seed, bool noise, View<double> out) const;
    void update(const Measurements& added);
    void save(Writer& out) const;

private:
    void fit_ensembles(const RecipeOptions& options, Fitting& fitting);
    /// Also gives the inputs.
    std::unique_ptr<Distributions> predict(const Rows& rows, std::vector<Inputs>& inputs) const;

    const Host& host_;
    Record record_;
    Covariates& covariates_;
    std::size_t neighbours_ = 0;
    Situations situations_;
    /// For each of set_names.
    std::array<Ensemble, set_names.size()> ensembles_;
};

}  // namespace bnf::recipe
