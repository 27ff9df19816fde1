// y = m(x) + r(x), where m is the first model's mean and r is the residual model, fitted to y - m.
//
// The first model's own variance is not added: its errors are part of what r describes. But r sees
// them only on training rows, where a flexible model's are too small. So the pair is first fitted
// without some blocks of rows, and r is widened until it covers the errors made on those.

#include "predictive/residual.hpp"

#include "numerics/calibration.hpp"

#include <bnf/choices.hpp>
#include <bnf/gaussian_mixture.hpp>
#include <bnf/situations.hpp>
#include <bnf/support.hpp>

namespace bnf {
namespace {

using numerics::centres_of;
using Numbers = std::vector<double>;

/// offset + factor x another distribution.
class Rescaled final : public Predictive {
public:
    Rescaled(std::unique_ptr<Predictive> inner, Numbers offsets, Numbers factors)
        : inner_(std::move(inner)), offsets_(std::move(offsets)), factors_(std::move(factors)) {}

    std::size_t size() const override { return offsets_.size(); }

    void quantiles(std::span<const double> levels, View<double> out) const override {
        inner_->quantiles(levels, out);
        apply(out);
    }

    bool moments(std::span<double> mean, std::span<double> variance) const override {
        return inner_->moments(mean, variance) && apply(mean, variance);
    }

    bool latent(std::span<double> mean, std::span<double> variance) const override {
        return inner_->latent(mean, variance) && apply(mean, variance);
    }

    bool cdf(std::span<const double> y, std::span<double> out) const override {
        return inner_->cdf(undo(y), out);
    }

    bool log_density(std::span<const double> y, std::span<double> out) const override {
        const bool known = inner_->log_density(undo(y), out);
        for (std::size_t r = 0; r < size(); ++r) {
            out[r] -= std::log(factors_[r]);
        }
        return known;
    }

    void apply(View<double> values) const {
        for (std::size_t r = 0; r < size(); ++r) {
            for (double& value : values.row(r)) {
                value = offsets_[r] + factors_[r] * value;
            }
        }
    }

    /// The same distribution as normal components, for which a transform has closed forms; or null.
    std::unique_ptr<Predictive> as_mixture() const {
        const auto* normal = inner_->as<NormalComponents>();
        if (normal == nullptr) {
            return nullptr;
        }
        auto mixture = std::make_unique<GaussianMixture>(size(), normal->means().rows);
        for (std::size_t k = 0; k < normal->means().rows; ++k) {
            for (std::size_t r = 0; r < size(); ++r) {
                const double sd = factors_[r] * normal->sds()(k, r);
                const double noise = std::min(factors_[r] * normal->noise_sds()(k, r), sd);
                mixture->set(r, offsets_[r] + factors_[r] * normal->means()(k, r),
                             (sd - noise) * (sd + noise), noise * noise, k);
            }
        }
        return mixture;
    }

private:
    bool apply(std::span<double> mean, std::span<double> variance) const {
        apply(view(mean, size(), 1));
        for (std::size_t r = 0; r < size(); ++r) {
            variance[r] *= factors_[r] * factors_[r];
        }
        return true;
    }

    Numbers undo(std::span<const double> y) const {
        Numbers z(size());
        for (std::size_t r = 0; r < size(); ++r) {
            z[r] = (y[r] - offsets_[r]) / factors_[r];
        }
        return z;
    }

    std::unique_ptr<Predictive> inner_;
    Numbers offsets_, factors_;
};

class WithResidual final : public Model, public Updatable {
public:
    WithResidual(std::unique_ptr<Model> model, Value options, Host& host)
        : options_(std::move(options)),
          host_(host),
          model_(std::move(model)),
          residual_(host.make<Model>(options_["residual"])),
          holdout_(options_["residual_holdout"].is("auto")
                       ? 0.1
                       : options_["residual_holdout"].number()) {}

    /// The first model's support is not that of the sum.
    void* extension(std::string_view name) override {
        if (name == Updatable::id) {
            return residual_->as<Updatable>() != nullptr ? static_cast<Updatable*>(this) : nullptr;
        }
        return name == TakesSupport::id || name == Angular::id ? nullptr : model_->extension(name);
    }

    /// The first model stays as it is, since the residuals on record are measured from it.
    void update(const Rows& rows) override {
        Numbers left;
        residual_->as<Updatable>()->update(residuals_of(rows, left));
        situations_.extend(rows);
    }

    ModelTraits traits() const override { return {.draws = residual_->traits().draws}; }

    double work(const Rows& training) const override {
        return (holdout_ > 0 ? 2 : 1) * (model_->work(training) + residual_->work(training));
    }

    void fit(const Rows& training, Fitting& fitting) override {
        // The real fit comes first, so that any error names the rows that the user knows.
        const double end = holdout_ > 0 ? 0.5 : 1;
        PartFitting first(fitting, 0, 0.6 * end, true);
        model_->fit(training, first);
        Numbers left;
        PartFitting second(fitting, 0.6 * end, end, true);
        residual_->fit(residuals_of(training, left), second);
        situations_ = Situations(training);
        if (holdout_ > 0) {
            calibrate(training, fitting);
        }
    }

    std::unique_ptr<Predictive> predict(const Rows& rows) const override {
        auto sum = combine(rows);
        if (auto mixture = sum->as_mixture()) {
            return mixture;
        }
        return sum;
    }

    void draw(const Rows& rows, std::uint64_t seed, bool noise, View<double> out) const override {
        residual_->draw(rows, seed, noise, out);
        for_each_tile(rows, [&](std::size_t first, const Rows& tile) {
            combine(tile)->apply(out.slice_rows(first, tile.size()));
        });
    }

    void save(Writer& out) const override {
        out.version(1);
        model_->save(out);
        residual_->save(out);
        situations_.save(out);
        out.put(factors_);
    }

    void load(Reader& in) override {
        in.version(1, "residual");
        model_->load(in);
        residual_->load(in);
        situations_.load(in);
        in.get(factors_);
        Reader::require(factors_.size() == all_situations.size());
    }

private:
    void for_each_tile(Rows rows, FunctionRef<void(std::size_t, const Rows&)> task) const {
        constexpr std::size_t tile = 2048;
        rows.target = {};
        host_.parallel_for((rows.size() + tile - 1) / tile, [&](std::size_t t) {
            task(t * tile, rows.slice(t * tile, std::min(tile, rows.size() - t * tile)));
        });
    }

    /// The rows with what the first model leaves over, which is kept in `left`, as their targets.
    Rows residuals_of(Rows rows, Numbers& left) const {
        left.resize(rows.size());
        for_each_tile(rows, [&](std::size_t first, const Rows& tile) {
            std::ranges::transform(rows.target.subspan(first, tile.size()),
                                   centres_of(*model_->predict(tile)), left.data() + first,
                                   std::minus());
        });
        rows.target = left;
        return rows;
    }

    std::unique_ptr<Rescaled> combine(const Rows& rows) const {
        auto left = residual_->predict(rows);
        Numbers offsets = centres_of(*model_->predict(rows));
        Numbers factors(rows.size());
        const Numbers middle = centres_of(*left);
        for (std::size_t r = 0; r < rows.size(); ++r) {
            factors[r] = factors_[situations_.of(rows, r)];
            offsets[r] += (1 - factors[r]) * middle[r];
        }
        return std::make_unique<Rescaled>(std::move(left), std::move(offsets), std::move(factors));
    }

    /// For each row, the factor on the residual that would just have covered it.
    Numbers needed_factors(const Rows& rows) const {
        Numbers needed(rows.size());
        for_each_tile(rows, [&](std::size_t first, const Rows& tile) {
            numerics::needed_widening(*combine(tile), rows.target.subspan(first, tile.size()),
                                      {needed.data() + first, tile.size()});
        });
        return needed;
    }

    void calibrate(const Rows& training, Fitting& fitting) {
        const HeldOutBlocks blocks = hold_out_blocks(training, holdout_, fitting.seed());
        Value plain = options_;
        plain.set("residual", Value()).set("transform", "none");
        for (const char* key : {"residual_holdout", "power_exponent", "power_shift"}) {
            plain.erase(key);
        }
        Value settings = options_;
        WithResidual second_fit(host_.make<Model>(plain), settings.set("residual_holdout", 0),
                                host_);
        PartFitting part(fitting, 0.5, 1, false);
        second_fit.fit(select(training, blocks.kept).rows(), part);

        Value report = Value::map();
        std::array<Numbers, all_situations.size()> needed;
        std::array<std::vector<std::uint32_t>, all_situations.size()> groups;
        Numbers all_needed;
        std::vector<std::uint32_t> all_groups;
        for (const Situation situation : all_situations) {
            const HeldOutBlocks::Sample sample = blocks.sample(situation, 5000);
            try {
                if (!sample.rows.empty()) {
                    needed[situation] =
                        second_fit.needed_factors(select(training, sample.rows).rows());
                    groups[situation] = sample.blocks;
                }
            } catch (const std::runtime_error& error) {
                // Some models cannot predict in every situation, and may never be asked to.
                report.set(std::string("untried in ") + situation_names[situation], error.what());
            }
            std::ranges::copy(needed[situation], std::back_inserter(all_needed));
            std::ranges::transform(
                groups[situation], std::back_inserter(all_groups),
                [situation](std::uint32_t block) { return 3 * block + situation; });
        }
        // Memorising narrows all three situations, so each starts from the evidence of all.
        const double common = widening(all_needed, all_groups);
        for (const Situation situation : all_situations) {
            for (double& factor : needed[situation]) {
                factor /= common;
            }
            factors_[situation] = common * widening(needed[situation], groups[situation]);
            report.set(situation_names[situation], rounded(factors_[situation], 3));
        }
        fitting.chose("widening of the residual", report);
    }

    Value options_;
    Host& host_;
    std::unique_ptr<Model> model_, residual_;
    double holdout_;
    Situations situations_;
    Numbers factors_ = Numbers(all_situations.size(), 1);
};

}  // namespace

std::vector<Option> residual_options() {
    return {{.name = "residual",
             .type = Type::model,
             .fallback = "null",
             .help = "a second model, fitted to what this one's mean leaves over"},
            {.name = "residual_holdout",
             .type = Type::number,
             .fallback = "auto",
             .help = "the share of times and of sites held out, in a second fit, to calibrate the "
                     "residual's spread; auto is 0.1, and 0 skips it",
             .min = 0,
             .max = 0.3,
             .words = {"auto"}}};
}

std::unique_ptr<Model> with_residual(std::unique_ptr<Model> model, const Value& options,
                                     Host& host) {
    if (!options["residual"].is_null()) {
        return std::make_unique<WithResidual>(std::move(model), options, host);
    }
    if (!options["residual_holdout"].is("auto")) {
        options["residual_holdout"].refuse("'residual_holdout' has no effect without 'residual'");
    }
    return model;
}

}  // namespace bnf
