#include "predictive/bounded.hpp"

#include "predictive/quadrature.hpp"

#include <bnf/support.hpp>

#include <algorithm>
#include <array>
#include <cmath>

namespace bnf {
namespace {

/// What lies beyond a bound lands on it.
class BoundedPredictive final : public Predictive {
public:
    BoundedPredictive(std::unique_ptr<Predictive> inner, std::vector<Interval> intervals)
        : inner_(std::move(inner)), intervals_(std::move(intervals)) {
        for (std::size_t k = 0; k < intervals_.size() && inner_->discrete(); ++k) {
            intervals_[k] = {std::ceil(intervals_[k][0]), std::floor(intervals_[k][1])};
        }
    }

    std::size_t size() const override { return inner_->size(); }
    bool discrete() const override { return inner_->discrete(); }

    void quantiles(std::span<const double> levels, View<double> out) const override {
        inner_->quantiles(levels, out);
        for (std::size_t r = 0; r < out.rows; ++r) {
            for (double& value : out.row(r)) {
                value = std::min(std::max(value, lower(r)), upper(r));
            }
        }
    }

    bool cdf(std::span<const double> y, std::span<double> out) const override {
        const bool known = inner_->cdf(y, out);
        for (std::size_t r = 0; r < size(); ++r) {
            out[r] = y[r] < lower(r) ? 0 : y[r] >= upper(r) ? 1 : out[r];
        }
        return known;
    }

    bool log_density(std::span<const double> y, std::span<double> out) const override {
        std::vector<double> edge(y.begin(), y.end());
        for (std::size_t r = 0; r < size(); ++r) {
            edge[r] = y[r] == upper(r) ? std::nextafter(upper(r), lower(r)) : y[r];
        }
        std::vector<double> below(size());
        if (!inner_->log_density(y, out) || !inner_->cdf(edge, below)) {
            return false;
        }
        for (std::size_t r = 0; r < size(); ++r) {
            if (y[r] <= lower(r) || y[r] >= upper(r)) {
                out[r] = std::log(y[r] == lower(r)   ? below[r]
                                  : y[r] == upper(r) ? 1 - below[r]
                                                     : 0);
            }
        }
        return true;
    }

    bool moments(std::span<double> mean, std::span<double> variance) const override {
        return moments_from_cdf(*this, mean, variance);
    }

    /// The field keeps its share of the variance.
    bool latent(std::span<double> mean, std::span<double> variance) const override {
        std::vector<double> before(size());
        std::vector<double> after(size());
        if (!inner_->latent(mean, variance) || !inner_->moments(mean, before) ||
            !moments(mean, after)) {
            return false;
        }
        for (std::size_t r = 0; r < size(); ++r) {
            variance[r] *= before[r] > 0 ? after[r] / before[r] : 0;
        }
        return true;
    }

private:
    double lower(std::size_t r) const { return intervals_[intervals_.size() > 1 ? r : 0][0]; }
    double upper(std::size_t r) const { return intervals_[intervals_.size() > 1 ? r : 0][1]; }

    std::unique_ptr<Predictive> inner_;
    std::vector<Interval> intervals_;
};

class BoundedModel final : public Model {
public:
    BoundedModel(std::unique_ptr<Model> model, const StatedSupport& bounds)
        : model_(std::move(model)), bounds_(bounds) {}

    void* extension(std::string_view id) override { return model_->extension(id); }
    ModelTraits traits() const override { return model_->traits(); }
    double work(const Rows& training) const override { return model_->work(training); }
    void fit(const Rows& training, Fitting& fitting) override { model_->fit(training, fitting); }
    void save(Writer& out) const override { model_->save(out); }
    void load(Reader& in) override { model_->load(in); }

    std::unique_ptr<Predictive> predict(const Rows& rows) const override {
        return cut_off(model_->predict(rows), {{bounds_.lower, bounds_.upper}});
    }

    void draw(const Rows& rows, std::uint64_t seed, bool noise, View<double> out) const override {
        model_->draw(rows, seed, noise, out);
        for (std::size_t r = 0; r < out.rows; ++r) {
            for (double& value : out.row(r)) {
                value = std::clamp(value, bounds_.lower, bounds_.upper);
            }
        }
    }

private:
    std::unique_ptr<Model> model_;
    StatedSupport bounds_;
};

}  // namespace

std::unique_ptr<Predictive> cut_off(std::unique_ptr<Predictive> inner,
                                    std::vector<Interval> intervals) {
    return std::make_unique<BoundedPredictive>(std::move(inner), std::move(intervals));
}

std::unique_ptr<Model> with_support(std::unique_ptr<Model> model, const Value& support,
                                    const Value& bounds, const std::string& type) {
    constexpr std::array<std::string_view, 8> kinds{"auto",   "real",   "positive", "zeros",
                                                    "counts", "binary", "bounded",  "angle"};
    StatedSupport stated;
    for (std::uint32_t k = 0; k < kinds.size(); ++k) {
        stated.kind = support.is(kinds[k]) ? static_cast<StatedSupport::Kind>(k) : stated.kind;
    }
    if (const std::vector<Value>& ends = bounds.items(); ends.size() == 2) {
        stated.lower = ends[0].is_null() ? stated.lower : ends[0].number();
        stated.upper = ends[1].is_null() ? stated.upper : ends[1].number();
    }
    if (auto* taker = model->as<TakesSupport>()) {
        taker->state_support(stated);
        return model;
    }
    if (stated.kind == StatedSupport::positive || stated.kind == StatedSupport::zeros) {
        stated.lower = std::max(stated.lower, 0.0);
    } else if (stated.kind > StatedSupport::real && stated.kind != StatedSupport::bounded) {
        support.refuse("the model '" + type +
                       "', as it is set, cannot apply `data.support: " + support.text() +
                       "`; use the default recipe, or remove the key and choose a likelihood");
    }
    if (std::isinf(stated.lower) && std::isinf(stated.upper)) {
        return model;
    }
    return std::make_unique<BoundedModel>(std::move(model), stated);
}

}  // namespace bnf
