// Gradient-boosted trees with the quantile loss (Friedman 2001): one forest for each quantile.
#include "common/quantile_table.hpp"
#include "gboost/tree_grower.hpp"

#include <bnf/covariate_set.hpp>
#include <bnf/model.hpp>

#include <atomic>

namespace bnf::baselines {

class GradientBoosting final : public Model {
public:
    static Declaration declare() {
        return {.name = "gboost",
                .version = "1.0",
                .summary = "boosted trees on the covariates, with the quantile loss",
                .options = {
                    {.name = "covariates",
                     .type = Type::covariate,
                     .fallback = "[linear, interactions, seasonal, {type: fourier, time_density: "
                                 "1}, exogenous]",
                     .help = "the columns that trees split on",
                     .shape = Shape::list},
                    quantiles_option(),
                    {.name = "trees",
                     .type = Type::integer,
                     .fallback = "1000",
                     .help = "trees for each quantile",
                     .min = 1,
                     .max = 1e6},
                    {.name = "depth",
                     .type = Type::integer,
                     .fallback = "4",
                     .help = "the most splits between a tree's root and a leaf",
                     .min = 1,
                     .max = 16},
                    {.name = "rate",
                     .type = Type::number,
                     .fallback = "0.05",
                     .help = "the share of each tree's step that is taken",
                     .min = 1e-6,
                     .max = 1},
                    {.name = "leaf_rows",
                     .type = Type::integer,
                     .fallback = "9",
                     .help = "the fewest training rows in a leaf",
                     .min = 1,
                     .max = 1e9},
                    {.name = "bins",
                     .type = Type::integer,
                     .fallback = "256",
                     .help = "the most places at which a column can be split",
                     .min = 2,
                     .max = 65'536},
                }};
    }

    GradientBoosting(const Value& options, Host& host)
        : host_(host),
          covariates_(options["covariates"], host),
          levels_(read_quantiles(options["quantiles"])),
          trees_(options["trees"].count()),
          rate_(options["rate"].number()),
          shape_{options["depth"].count(), options["leaf_rows"].count(), options["bins"].count()} {}

    double work(const Rows& training) const override {
        constexpr double usual_covariates = 80;
        return usual_covariates * training.size() * shape_.depth * trees_ * levels_.size();
    }

    void fit(const Rows& training, Fitting& fitting) override {
        covariates_.prepare(training);
        if (covariates_.size() == 0) {
            throw FitError("gboost's covariates give no columns for this data; add 'linear'");
        }
        // Each forest in training holds XGBoost's sparse copy of the design, and its bins.
        const auto at_once = static_cast<double>(std::min(host_.threads(), levels_.size()));
        fitting.require_memory((4 + 12 * at_once) * training.size() * (covariates_.size() + 8.0),
                               "gboost's covariates");
        const std::vector<float> design = covariates_.compute(training);

        std::atomic<std::size_t> grown = 0;
        const auto count_tree = [&] {
            fitting.progress(static_cast<double>(++grown) / (trees_ * levels_.size()));
        };
        const auto results = fitting.share(levels_.size(), [&](std::size_t q) {
            return boost(view(design, training.size(), covariates_.size()), training.target,
                         levels_[q], count_tree);
        });
        for (std::size_t q = 0; q < levels_.size(); ++q) {
            Reader in(results[q]);
            forests_.emplace_back().load(in, covariates_.size());
            std::vector<double> losses;
            in.get(losses);
            for (std::size_t tree = 0; tree < losses.size(); tree += 1 + losses.size() / 200) {
                fitting.loss(q, tree, losses[tree]);
            }
        }
    }

    std::unique_ptr<Predictive> predict(const Rows& rows) const override {
        const std::vector<float> design = covariates_.compute(rows);
        std::vector<double> values(rows.size() * levels_.size());
        for (std::size_t q = 0; q < levels_.size(); ++q) {
            const std::vector<double> sums =
                forests_[q].predict(view(design, rows.size(), covariates_.size()));
            for (std::size_t r = 0; r < rows.size(); ++r) {
                values[r * levels_.size() + q] = sums[r];
            }
        }
        return std::make_unique<QuantileTable>(levels_, std::move(values));
    }

    void save(Writer& out) const override {
        out.version(1);
        covariates_.save(out);
        for (const Forest& forest : forests_) {
            forest.save(out);
        }
    }

    void load(Reader& in) override {
        in.version(1, "gboost");
        covariates_.load(in);
        forests_.resize(levels_.size());
        for (Forest& forest : forests_) {
            forest.load(in, covariates_.size());
        }
    }

private:
    /// Returns the saved forest, and then its mean loss before each tree.
    std::string boost(View<const float> design, std::span<const double> target, double level,
                      FunctionRef<void()> count_tree) const {
        std::vector<double> residuals(target.begin(), target.end());
        Forest forest(level, residuals);
        TreeGrower grower(design, shape_);
        std::vector<float> gradients(design.rows);
        std::vector<double> losses(trees_);
        for (double& loss : losses) {
            for (std::size_t r = 0; r < design.rows; ++r) {
                gradients[r] = static_cast<float>(residuals[r] >= 0 ? -level : 1 - level);
                loss += pinball(residuals[r], level);
            }
            loss /= static_cast<double>(design.rows);
            forest.add(grower.grow(gradients), design, rate_, residuals);
            count_tree();
        }
        Writer out;
        forest.save(out);
        out.put(losses);
        return out.take();
    }

    Host& host_;
    CovariateSet covariates_;
    std::vector<double> levels_;
    std::size_t trees_;
    double rate_;
    TreeShape shape_;
    std::vector<Forest> forests_;
};

}  // namespace bnf::baselines

BNF_PLUGIN(bnf::baselines::GradientBoosting)
