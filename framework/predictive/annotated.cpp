#include "predictive/annotated.hpp"

#include "predictive/rescaled.hpp"
#include "predictive/wrapper.hpp"

#include <bnf/choices.hpp>
#include <bnf/normal.hpp>
#include <bnf/support.hpp>

#include <algorithm>
#include <cmath>
#include <map>

namespace bnf {
namespace {

/// The slope of y on x by least squares. Censored values are filled in by EM, as in Tobit's model.
double slope_of(std::span<const double> x, std::span<const double> y,
                std::span<const Censoring> censored) {
    const auto count = static_cast<double>(x.size());
    std::vector<double> filled(y.begin(), y.end());
    double slope = 1;
    double unseen = 0;  // the summed variance of the censored values
    for (int round = 0; round < (censored.empty() ? 1 : 100); ++round) {
        double mean_x = 0, mean_y = 0, xx = 0, xy = 0, yy = 0;
        for (std::size_t r = 0; r < x.size(); ++r) {
            mean_x += x[r] / count;
            mean_y += filled[r] / count;
        }
        for (std::size_t r = 0; r < x.size(); ++r) {
            xx += (x[r] - mean_x) * (x[r] - mean_x);
            xy += (x[r] - mean_x) * (filled[r] - mean_y);
            yy += (filled[r] - mean_y) * (filled[r] - mean_y);
        }
        if (xx <= 1e-20 * count * mean_x * mean_x) {
            throw InputError(
                "the offset is the same in every training row, so its multiplier cannot be "
                "learned; remove data.offset_multiplier");
        }
        slope = xy / xx;
        const double sd = std::sqrt(std::max(yy - slope * xy + unseen, 1e-300) / count);
        unseen = 0;
        for (std::size_t r = 0; r < censored.size(); ++r) {
            if (const auto side = static_cast<double>(censored[r]); side != 0) {
                const double fitted = mean_y + slope * (x[r] - mean_x);
                const double z = std::clamp(side * (y[r] - fitted) / sd, -30.0, 30.0);
                const double hazard = normal_density(z) / normal_cdf(-z);
                filled[r] = fitted + side * sd * hazard;
                unseen += sd * sd * std::max(1 - hazard * (hazard - z), 0.0);
            }
        }
    }
    return slope;
}

/// Rows of a host's frame, as the inner model is to see them.
class InnerRows {
public:
    InnerRows(const Rows& rows, const ValueKeys& keys)
        : offsets(rows.size()), sizes(rows.size(), 1), rows_(rows), schema_(*rows.schema) {
        const Annotations at(schema_);
        Reader::require(keys.host_inputs <= at.inputs &&
                        keys.offset.value_or(0) <= at.inputs - (keys.offset ? 1 : 0));
        if (keys.offset) {
            schema_.target += " - " + schema_.exogenous[*keys.offset].name;
        }
        schema_.exogenous.resize(at.inputs - keys.host_inputs);
        std::map<std::size_t, std::int32_t> numbers;
        for (std::size_t r = 0; r < rows.size(); ++r) {
            const std::span<const double> own = rows.exogenous.row(r);
            std::copy_n(own.begin(), schema_.exogenous.size(), std::back_inserter(inputs_));
            offsets[r] = keys.offset ? own[*keys.offset] : 0;
            if (at.censored && !rows.target.empty()) {
                censored_.push_back(static_cast<Censoring>(static_cast<int>(own[*at.censored])));
            }
            if (at.duration) {
                add_duration(r, own[*at.duration], keys);
            }
            if (at.area) {
                add_area(r, static_cast<std::size_t>(own[*at.area]), keys, numbers);
            }
        }
        target_.assign(rows.target.begin(), rows.target.end());
        for (std::size_t r = 0; r < censored_.size() && keys.substitute; ++r) {
            target_[r] /= censored_[r] == Censoring::below && target_[r] > 0 ? 2 : 1;
            censored_[r] = Censoring::none;
        }
    }

    /// Call it once, before the targets are used.
    InnerRows& apply(double multiplier) {
        for (std::size_t r = 0; r < offsets.size(); ++r) {
            offsets[r] *= multiplier;
            if (!target_.empty()) {
                target_[r] = (target_[r] - offsets[r]) / sizes[r];
            }
        }
        return *this;
    }

    double best_multiplier() const {
        std::vector<double> x(offsets.size());
        std::vector<double> y(offsets.size());
        std::ranges::transform(offsets, sizes, x.begin(), std::divides());
        std::ranges::transform(target_, sizes, y.begin(), std::divides());
        return slope_of(x, y, censored_);
    }

    Measurements all() const {
        Measurements found{rows_};
        found.rows.schema = &schema_;
        found.rows.exogenous = view(inputs_, rows_.size(), schema_.exogenous.size());
        found.rows.target = target_;
        const auto needs = needs_of({{}, censored_, duration_, area_});
        found.censored = std::span(censored_).first(needs.censoring ? rows_.size() : 0);
        found.duration = std::span(duration_).first(needs.periods ? rows_.size() : 0);
        found.area = std::span(area_).first(needs.areas ? rows_.size() : 0);
        found.areas = areas_;
        return found;
    }

    std::vector<double> offsets, sizes;

private:
    void add_duration(std::size_t r, double steps, const ValueKeys& keys) {
        sizes[r] *= keys.period_totals && steps > 0 ? steps : 1;
        // On regular steps, a period of one step holds a single instant.
        duration_.push_back(schema_.regular && steps == 1 ? 0 : steps);
    }

    /// The model is told only of the areas that these rows have, under their own `numbers`.
    void add_area(std::size_t r, std::size_t code, const ValueKeys& keys,
                  std::map<std::size_t, std::int32_t>& numbers) {
        if (code == 0) {
            return area_.push_back(-1);
        }
        const NamedArea& area = keys.areas->at(code - 1);
        const auto [number, fresh] = numbers.emplace(code, std::int32_t(numbers.size()));
        if (fresh) {
            areas_.push_back({view(area.points, area.weights.size(), 2), area.weights});
        }
        area_.push_back(number->second);
        sizes[r] *= keys.area_totals ? area.size : 1;
    }

    Rows rows_;
    Schema schema_;
    std::vector<double> inputs_, target_, duration_;
    std::vector<Censoring> censored_;
    std::vector<std::int32_t> area_;
    std::vector<Area> areas_;
};

class AnnotatedModel final : public Model, public Updatable {
public:
    AnnotatedModel(std::unique_ptr<Model> model, ValueKeys keys)
        : model_(std::move(model)),
          keys_(std::move(keys)),
          multiplier_(keys_.multiplier.value_or(1)) {}

    void* extension(std::string_view name) override {
        const bool of_target = name == TakesSupport::id || name == Angular::id;
        void* inner = name == TakesMeasurements::id || (of_target && keys_.rescales())
                          ? nullptr
                          : model_->extension(name);
        return inner != nullptr && name == Updatable::id ? static_cast<Updatable*>(this) : inner;
    }

    ModelTraits traits() const override { return model_->traits(); }

    double work(const Rows& training) const override {
        return model_->work(InnerRows(training, keys_).apply(multiplier_).all().rows);
    }

    void fit(const Rows& training, Fitting& fitting) override {
        if (is_plain(training)) {
            return model_->fit(training, fitting);
        }
        InnerRows inner(training, keys_);
        if (!keys_.multiplier) {
            multiplier_ = inner.best_multiplier();
            fitting.chose("multiplier of the offset", rounded(multiplier_, 4));
        }
        fit_to(*model_, inner.apply(multiplier_).all(), fitting);
    }

    void update(const Rows& rows) override {
        update_with(*model_, InnerRows(rows, keys_).apply(multiplier_).all());
    }

    std::unique_ptr<Predictive> predict(const Rows& rows) const override {
        if (is_plain(rows)) {
            return model_->predict(rows);
        }
        InnerRows inner(rows, keys_);
        auto found = predict_at(*model_, inner.apply(multiplier_).all());
        if (!keys_.rescales()) {
            return found;
        }
        return simplest(std::make_unique<Rescaled>(std::move(found), std::move(inner.offsets),
                                                   std::move(inner.sizes)));
    }

    void draw(const Rows& rows, std::uint64_t seed, bool noise, View<double> out) const override {
        InnerRows inner(rows, keys_);
        draw_at(*model_, inner.apply(multiplier_).all(), seed, noise, out);
        if (keys_.rescales()) {
            rescale(out, inner.offsets, inner.sizes);
        }
    }

    void save(Writer& out) const override {
        if (!keys_.multiplier) {
            out.put(multiplier_);
        }
        model_->save(out);
    }

    void load(Reader& in) override {
        if (!keys_.multiplier) {
            in.get(multiplier_);
        }
        model_->load(in);
    }

private:
    bool is_plain(const Rows& rows) const {
        return keys_.host_inputs == 0 && !keys_.rescales() &&
               Annotations(*rows.schema).inputs == rows.exogenous.columns;
    }

    std::unique_ptr<Model> model_;
    ValueKeys keys_;
    double multiplier_;
};

}  // namespace

std::unique_ptr<Model> with_annotations(std::unique_ptr<Model> model, ValueKeys keys) {
    return std::make_unique<AnnotatedModel>(std::move(model), std::move(keys));
}

}  // namespace bnf
