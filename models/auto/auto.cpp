// The default recipe as a plugin. See recipe.hpp for the model.

#include "auto/block_recipe.hpp"
#include "auto/recipe.hpp"
#include "auto/released.hpp"
#include "kriging/blocks/with_blocks.hpp"

#include <bnf/joint.hpp>

namespace bnf::recipe {
namespace {

class Auto final : public Model,
                   public Updatable,
                   public TakesSupport,
                   public Angular,
                   public Joinable,
                   public TakesMeasurements {
public:
    static Declaration declare() {
        return {
            .name = "auto",
            .version = "2.0",
            .summary =
                "the default recipe: kriging and a field, mixed and calibrated by validation",
            .options = {
                {.name = "try_transforms",
                 .type = Type::boolean,
                 .fallback = "true",
                 .help =
                     "try the square root and the logarithm of a target that is never negative"},
                {.name = "try_field",
                 .type = Type::boolean,
                 .fallback = "true",
                 .help =
                     "try a neural field that reads the neighbours and the past, besides kriging"},
                {.name = "covariates",
                 .type = Type::covariate,
                 .fallback = "[kriged, own_record, same_phase, nearest_sites, other_variables]",
                 .help = "what that field reads, besides the position and the exogenous inputs",
                 .shape = Shape::list},
                {.name = "learner",
                 .type = Type::model,
                 .fallback = "null",
                 .help = "a model to learn from those covariates in place of the built-in network"},
                {.name = "holdout",
                 .type = Type::number,
                 .fallback = "0.1",
                 .help = "the share of the times in each stretch that validation holds out",
                 .min = 0.01,
                 .max = 0.3},
                {.name = "neighbours",
                 .type = Type::integer,
                 .fallback = "48",
                 .help = "kriging's option: fewer is faster to fit and to predict",
                 .min = 4,
                 .max = 500},
                {.name = "trials",
                 .type = Type::integer,
                 .fallback = "2400",
                 .help = "kriging's option: fewer is faster to fit",
                 .min = 100},
                StatedCovariance::covariance_option(),
                StatedCovariance::nugget_option(),
            }};
    }

    Auto(const Value& options, Host& host)
        : host_(host),
          given_(options),
          options_{.transforms = options["try_transforms"].flag(),
                   .field = options["try_field"].flag(),
                   .holdout = options["holdout"].number(),
                   .neighbours = options["neighbours"].count(),
                   .trials = options["trials"].count(),
                   .covariance = StatedCovariance::read(options, host)},
          covariates_(options["covariates"], host) {
        if (const Value& learner = options["learner"]; !learner.is_null()) {
            if (!options_.field) {
                learner.refuse("`learner` has no effect with `try_field: false`; remove one");
            }
            options_.learner = [&host, learner] { return host.make<Model>(learner); };
        }
    }

    void* extension(std::string_view name) override {
        if (name == Updatable::id && (!released_ || released_->updatable())) {
            return static_cast<Updatable*>(this);
        }
        if (name == Angular::id && recipe_ && recipe_->support().angle) {
            return static_cast<Angular*>(this);
        }
        if (name == Joinable::id) {
            return static_cast<Joinable*>(this);
        }
        if (name == TakesMeasurements::id) {
            return static_cast<TakesMeasurements*>(this);
        }
        return name == TakesSupport::id ? static_cast<TakesSupport*>(this) : nullptr;
    }

    void state_support(const StatedSupport& stated) override { options_.stated = stated; }

    ModelTraits traits() const override { return {.uses_exposure = true, .draws = true}; }

    double work(const Rows& training) const override {
        require_counts(training);
        return 1e7 * static_cast<double>(options_.trials) +
               2e4 * static_cast<double>(training.size());
    }

    void fit(const Rows& training, Fitting& fitting) override {
        fit_measurements({training}, fitting);
    }

    Abilities abilities() const override { return {.censoring = true}; }

    void fit_measurements(const Measurements& training, Fitting& fitting) override {
        require_counts(training.rows);
        for (const Auto* other : variables_) {
            if (other->recipe_) {
                options_.embedding = other->recipe_->kriged().embedding;
            }
        }
        recipe_ = std::make_unique<Recipe>(training, options_, covariates_, host_, fitting);
        if (variables_.empty()) {
            recipe_->learn(options_, fitting);
        }
    }

    std::unique_ptr<Predictive> predict_measurements(const Measurements& asked) const override {
        return predict(asked.rows);
    }

    void draw_measurements(const Measurements& asked, std::uint64_t seed, bool noise,
                           View<double> out) const override {
        draw(asked.rows, seed, noise, out);
    }

    void update_measurements(const Measurements& added) override {
        if (released_ && Limits(added.censored).any()) {
            throw InputError(
                "this model was fitted by version 1 of `auto`, which cannot take values beyond "
                "detection limits; fit it again");
        }
        recipe_ ? recipe_->update(added) : released_->update(added.rows);
    }

    void join(std::span<Joinable* const> models, std::size_t own) override {
        for (Joinable* model : models) {
            variables_.push_back(static_cast<const Auto*>(model));
        }
        own_ = own;
    }

    void fit_jointly(Fitting& fitting) override {
        refresh();
        recipe_->learn(options_, fitting);
    }

    void refresh() override {
        std::vector<const Kriged*> all;
        for (const Auto* model : variables_) {
            Reader::require(model->recipe_ != nullptr);
            all.push_back(&model->recipe_->kriged());
        }
        recipe_->join(all, own_);
    }

    std::unique_ptr<Predictive> predict(const Rows& rows) const override {
        return recipe_ ? recipe_->predict(rows) : released_->predict(rows);
    }

    void draw(const Rows& rows, std::uint64_t seed, bool noise, View<double> out) const override {
        recipe_ ? recipe_->draw(rows, seed, noise, out) : released_->draw(rows, seed, noise, out);
    }

    void update(const Rows& rows) override { update_measurements({rows}); }

    void save(Writer& out) const override {
        out.version(recipe_ ? 2 : 1);
        recipe_ ? recipe_->save(out) : released_->save(out);
    }

    void load(Reader& in) override {
        if (in.version(2, "auto") == 2) {
            recipe_ = std::make_unique<Recipe>(in, options_, covariates_, host_);
        } else {
            released_ = std::make_unique<ReleasedRecipe>(in, given_, host_);
        }
    }

private:
    Host& host_;
    Value given_;
    RecipeOptions options_;
    Covariates covariates_;
    /// With several targets, the model of each.
    std::vector<const Auto*> variables_;
    std::size_t own_ = 0;
    /// One of the two, once it is fitted or loaded.
    std::unique_ptr<Recipe> recipe_;
    std::unique_ptr<ReleasedRecipe> released_;
};

using AutoWithBlocks = WithBlocks<Auto, BlockRecipe>;

}  // namespace
}  // namespace bnf::recipe

BNF_PLUGIN(bnf::recipe::AutoWithBlocks)
