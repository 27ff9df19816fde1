// The default recipe as a plugin. See recipe.hpp for the model.

#include "auto/block_recipe.hpp"
#include "auto/recipe.hpp"
#include "auto/released.hpp"
#include "kriging/blocks/with_blocks.hpp"

namespace bnf::recipe {
namespace {

class Auto final : public Model, public Updatable, public TakesSupport, public Angular {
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
                   .covariance = StatedCovariance::read(options, host)} {}

    void* extension(std::string_view name) override {
        if (name == Updatable::id && (!released_ || released_->updatable())) {
            return static_cast<Updatable*>(this);
        }
        if (name == Angular::id && recipe_ && recipe_->support().angle) {
            return static_cast<Angular*>(this);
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
        require_counts(training);
        recipe_ = std::make_unique<Recipe>(training, options_, host_, fitting);
    }

    std::unique_ptr<Predictive> predict(const Rows& rows) const override {
        return recipe_ ? recipe_->predict(rows) : released_->predict(rows);
    }

    void draw(const Rows& rows, std::uint64_t seed, bool noise, View<double> out) const override {
        recipe_ ? recipe_->draw(rows, seed, noise, out) : released_->draw(rows, seed, noise, out);
    }

    void update(const Rows& rows) override {
        recipe_ ? recipe_->update(rows) : released_->update(rows);
    }

    void save(Writer& out) const override {
        out.version(recipe_ ? 2 : 1);
        recipe_ ? recipe_->save(out) : released_->save(out);
    }

    void load(Reader& in) override {
        if (in.version(2, "auto") == 2) {
            recipe_ = std::make_unique<Recipe>(in, options_.covariance, host_);
        } else {
            released_ = std::make_unique<ReleasedRecipe>(in, given_, host_);
        }
    }

private:
    Host& host_;
    Value given_;
    RecipeOptions options_;
    /// One of the two, once it is fitted or loaded.
    std::unique_ptr<Recipe> recipe_;
    std::unique_ptr<ReleasedRecipe> released_;
};

using AutoWithBlocks = WithBlocks<Auto, BlockRecipe>;

}  // namespace
}  // namespace bnf::recipe

BNF_PLUGIN(bnf::recipe::AutoWithBlocks)
