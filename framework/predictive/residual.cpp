// y = m(x) + r(x), where m is the first model's mean and r is the residual model, fitted to y - m.
//
// The first model's own variance is not added: its errors are part of what r describes. But r sees
// them only on training rows, where a flexible model's are too small. So the pair is first fitted
// without some blocks of rows, and r is widened until it covers the errors made on those.

#include "predictive/residual.hpp"

#include "numerics/calibration.hpp"
#include "predictive/rescaled.hpp"
#include "predictive/wrapper.hpp"

#include <bnf/choices.hpp>
#include <bnf/joint.hpp>
#include <bnf/situations.hpp>
#include <bnf/support.hpp>

namespace bnf {
namespace {

using numerics::centres_of;
using Numbers = std::vector<double>;

class WithResidual final : public Wrapper {
public:
    WithResidual(std::unique_ptr<Model> model, Value options, Host& host)
        : options_(std::move(options)),
          host_(host),
          model_(std::move(model)),
          residual_(host.make<Model>(options_["residual"])),
          holdout_(options_["residual_holdout"].is("auto")
                       ? 0.1
                       : options_["residual_holdout"].number()) {}

    /// The first model's support is not that of the sum. Only the residual model is joined to other
    /// targets': joining the first would move the mean that the residuals were measured from.
    void* extension(std::string_view name) override {
        if (name == Updatable::id || name == Joinable::id || name == TakesMeasurements::id) {
            return in_place_of(*residual_, name);
        }
        return name == TakesSupport::id || name == Angular::id ? nullptr : model_->extension(name);
    }

    Abilities abilities() const override {
        const Abilities first = abilities_of(*model_);
        const Abilities second = abilities_of(*residual_);
        return {first.censoring && second.censoring, first.periods && second.periods,
                first.areas && second.areas};
    }

    /// The first model stays as it is, since the residuals on record are measured from it.
    void update_measurements(const Measurements& added) override {
        Numbers left;
        update_with(*residual_, residuals_of(added, left));
        situations_.extend(added.rows);
    }

    ModelTraits traits() const override { return {.draws = residual_->traits().draws}; }

    double work(const Rows& training) const override {
        return (holdout_ > 0 ? 2 : 1) * (model_->work(training) + residual_->work(training));
    }

    void fit_measurements(const Measurements& training, Fitting& fitting) override {
        // The real fit comes first, so that any error names the rows that the user knows.
        const double end = holdout_ > 0 ? 0.5 : 1;
        PartFitting first(fitting, 0, 0.6 * end, true);
        fit_to(*model_, training, first);
        Numbers left;
        PartFitting second(fitting, 0.6 * end, end, true);
        fit_to(*residual_, residuals_of(training, left), second);
        situations_ = Situations(training.rows);
        if (holdout_ > 0) {
            calibrate(training, fitting);
        }
    }

    std::unique_ptr<Predictive> predict_measurements(const Measurements& asked) const override {
        return simplest(combine(asked));
    }

    void draw_measurements(const Measurements& asked, std::uint64_t seed, bool noise,
                           View<double> out) const override {
        draw_at(*residual_, asked, seed, noise, out);
        for_each_tile(asked, [&](std::size_t first, const Measurements& tile) {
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
    void for_each_tile(Measurements rows,
                       FunctionRef<void(std::size_t, const Measurements&)> task) const {
        constexpr std::size_t tile = 2048;
        rows.rows.target = {};
        rows.censored = {};
        host_.parallel_for((rows.size() + tile - 1) / tile, [&](std::size_t t) {
            task(t * tile, rows.slice(t * tile, std::min(tile, rows.size() - t * tile)));
        });
    }

    /// The rows with what the first model leaves over, which is kept in `left`, as their targets.
    Measurements residuals_of(Measurements rows, Numbers& left) const {
        left.resize(rows.size());
        for_each_tile(rows, [&](std::size_t first, const Measurements& tile) {
            std::ranges::transform(rows.rows.target.subspan(first, tile.size()),
                                   centres_of(*predict_at(*model_, tile)), left.data() + first,
                                   std::minus());
        });
        rows.rows.target = left;
        return rows;
    }

    std::unique_ptr<Rescaled> combine(const Measurements& rows) const {
        auto left = predict_at(*residual_, rows);
        Numbers offsets = centres_of(*predict_at(*model_, rows));
        Numbers factors(rows.size());
        const Numbers middle = centres_of(*left);
        for (std::size_t r = 0; r < rows.size(); ++r) {
            factors[r] = factors_[situations_.of(rows.rows, r)];
            offsets[r] += (1 - factors[r]) * middle[r];
        }
        return std::make_unique<Rescaled>(std::move(left), std::move(offsets), std::move(factors));
    }

    /// For each row, the factor on the residual that would just have covered it.
    /// A censored row needs only that the interval reach its limit.
    Numbers needed_factors(const Measurements& rows) const {
        Numbers needed(rows.size());
        for_each_tile(rows, [&](std::size_t first, const Measurements& tile) {
            const auto predicted = combine(tile);
            const std::span<const double> y = rows.rows.target.subspan(first, tile.size());
            numerics::needed_widening(*predicted, y, {needed.data() + first, tile.size()});
            const Numbers centres = rows.censored.empty() ? Numbers() : centres_of(*predicted);
            for (std::size_t r = 0; r < centres.size(); ++r) {
                if (static_cast<double>(rows.censored[first + r]) * (centres[r] - y[r]) > 0) {
                    needed[first + r] = 0;
                }
            }
        });
        return needed;
    }

    void calibrate(const Measurements& training, Fitting& fitting) {
        const HeldOutBlocks blocks = hold_out_blocks(training.rows, holdout_, fitting.seed());
        Value plain = options_;
        plain.set("residual", Value()).set("transform", "none");
        for (const char* key : {"residual_holdout", "power_exponent", "power_shift"}) {
            plain.erase(key);
        }
        Value settings = options_;
        WithResidual second_fit(host_.make<Model>(plain), settings.set("residual_holdout", 0),
                                host_);
        PartFitting part(fitting, 0.5, 1, false);
        second_fit.fit_measurements(SelectedMeasurements(training, blocks.kept).all(), part);

        Value report = Value::map();
        std::array<Numbers, all_situations.size()> needed;
        std::array<std::vector<std::uint32_t>, all_situations.size()> groups;
        Numbers all_needed;
        std::vector<std::uint32_t> all_groups;
        for (const Situation situation : all_situations) {
            const HeldOutBlocks::Sample sample = blocks.sample(situation, 5000);
            try {
                if (!sample.rows.empty()) {
                    needed[situation] = second_fit.needed_factors(
                        SelectedMeasurements(training, sample.rows).all());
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
            // Limits hide some large errors, so they are no evidence for narrowing.
            factors_[situation] =
                std::max(factors_[situation], needs_of(training).censoring ? 1.0 : 0.0);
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
