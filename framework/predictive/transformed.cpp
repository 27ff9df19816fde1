#include "predictive/transformed.hpp"

#include "predictive/quadrature.hpp"
#include "predictive/transform.hpp"
#include "predictive/wrapper.hpp"

#include <bnf/support.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace bnf {
namespace {

/// A weighted mixture's moments, by the law of total variance.
class Pooled {
public:
    void add(double weight, Transform::Moments part) {
        weight_ += weight;
        const double before = part.mean - mean_;
        mean_ += before * weight / weight_;
        between_ += weight * before * (part.mean - mean_);
        within_ += weight * part.variance;
    }

    double mean() const { return mean_; }
    double variance(bool with_noise) const {
        return (between_ + (with_noise ? within_ : 0)) / weight_;
    }

private:
    double weight_ = 0, mean_ = 0, between_ = 0, within_ = 0;
};

class TransformedPredictive final : public Predictive {
public:
    TransformedPredictive(std::unique_ptr<Predictive> inner, const Transform& transform)
        : inner_(std::move(inner)), transform_(transform) {}

    std::size_t size() const override { return inner_->size(); }

    void quantiles(std::span<const double> levels, View<double> out) const override {
        inner_->quantiles(levels, out);
        for (std::size_t r = 0; r < out.rows; ++r) {
            for (double& value : out.row(r)) {
                value = transform_.inverse(value);
            }
        }
    }

    bool cdf(std::span<const double> y, std::span<double> out) const override {
        const bool known = inner_->cdf(forward(y), out);
        for (std::size_t r = 0; r < size(); ++r) {
            out[r] = y[r] < transform_.floor ? 0 : out[r];
        }
        return known;
    }

    bool log_density(std::span<const double> y, std::span<double> out) const override {
        const std::vector<double> z = forward(y);
        std::vector<double> atom(size());
        const bool any_atom = std::count(y.begin(), y.end(), transform_.floor) > 0;
        if (!inner_->log_density(z, out) || (any_atom && !inner_->cdf(z, atom))) {
            return false;
        }
        for (std::size_t r = 0; r < size(); ++r) {
            out[r] = y[r] > transform_.floor ? out[r] + transform_.log_slope(y[r])
                                             : std::log(y[r] == transform_.floor ? atom[r] : 0);
        }
        return true;
    }

    bool moments(std::span<double> mean, std::span<double> variance) const override {
        const auto* normal = inner_->as<NormalComponents>();
        if (normal == nullptr) {
            return moments_from_cdf(*this, mean, variance);
        }
        const View<const double> means = normal->means();
        const View<const double> sds = normal->sds();
        for (std::size_t r = 0; r < size(); ++r) {
            Pooled pooled;
            for (std::size_t k = 0; k < means.rows; ++k) {
                pooled.add(1, transform_.normal_moments(means(k, r), sds(k, r)));
            }
            mean[r] = pooled.mean();
            variance[r] = pooled.variance(true);
        }
        return true;
    }

    bool latent(std::span<double> mean, std::span<double> variance) const override {
        std::vector<Pooled> pooled(size());
        if (const auto* normal = inner_->as<NormalComponents>()) {
            pool_normal_latents(*normal, pooled);
        } else if (const auto* mixture = inner_->as<Members>()) {
            for (std::size_t k = 0; k < mixture->members(); ++k) {
                TransformedPredictive(mixture->member(k), transform_).moments(mean, variance);
                for (std::size_t r = 0; r < size(); ++r) {
                    pooled[r].add(1, {mean[r], 0});
                }
            }
        } else {
            return false;
        }
        for (std::size_t r = 0; r < size(); ++r) {
            variance[r] = pooled[r].variance(false);
        }
        std::vector<double> whole(size());
        return moments(mean, whole);
    }

private:
    std::vector<double> forward(std::span<const double> y) const {
        std::vector<double> z(y.size());
        for (std::size_t r = 0; r < y.size(); ++r) {
            z[r] = transform_.forward(std::max(y[r], transform_.floor));
        }
        return z;
    }

    /// Each component's own uncertainty is integrated by the seven-point Gauss-Hermite rule.
    void pool_normal_latents(const NormalComponents& normal, std::vector<Pooled>& pooled) const {
        constexpr std::array nodes{0.0, 1.154405394739968, 2.366759410734541, 3.750439717725742};
        constexpr std::array weights{0.457142857142857, 0.240123178605013, 0.030757123967586,
                                     0.000548268855972};
        for (std::size_t k = 0; k < normal.means().rows; ++k) {
            for (std::size_t r = 0; r < size(); ++r) {
                const double noise = normal.noise_sds()(k, r);
                const double sd = std::sqrt(
                    std::max(normal.sds()(k, r) * normal.sds()(k, r) - noise * noise, 0.0));
                const int reach = sd > 0 ? 3 : 0;
                for (int i = -reach; i <= reach; ++i) {
                    const auto node = static_cast<std::size_t>(std::abs(i));
                    const double at = normal.means()(k, r) + std::copysign(nodes[node], i) * sd;
                    pooled[r].add(reach > 0 ? weights[node] : 1,
                                  transform_.normal_moments(at, noise));
                }
            }
        }
    }

    std::unique_ptr<Predictive> inner_;
    Transform transform_;
};

class TransformedModel final : public Wrapper {
public:
    TransformedModel(std::unique_ptr<Model> model, Value options)
        : model_(std::move(model)), options_(std::move(options)) {}

    /// Interfaces that speak of the target would speak of it on the wrong scale.
    void* extension(std::string_view name) override {
        return name == TakesSupport::id || name == Angular::id ? nullptr
                                                               : in_place_of(*model_, name);
    }

    /// A limit keeps its side under a transform, but the transform of a mean is no mean.
    Abilities abilities() const override {
        const Abilities inner = abilities_of(*model_);
        return options_["transform"].is("auto") && !transform_
                   ? inner
                   : Abilities{.censoring = inner.censoring};
    }

    void update_measurements(const Measurements& added) override {
        const Rows& rows = added.rows;
        for (std::size_t r = 0; transform_ && r < rows.size(); ++r) {
            if (rows.target[r] < transform_->floor ||
                !std::isfinite(transform_->forward(rows.target[r]))) {
                throw InputError(fmt::format(
                    "line {} has {} = {}, below what the model's transform takes; correct the "
                    "value, or fit the model again with it",
                    rows.line[r], rows.schema->target, rows.target[r]));
            }
        }
        std::vector<double> z;
        update_with(*model_, transformed(added, transform_, z));
    }

    ModelTraits traits() const override {
        ModelTraits inner = model_->traits();
        inner.uses_exposure = false;
        return inner;
    }

    double work(const Rows& training) const override {
        std::vector<double> z;
        return model_->work(transformed({training}, Transform::fit(options_, training), z).rows);
    }

    void fit_measurements(const Measurements& training, Fitting& fitting) override {
        if (const Abilities needs = needs_of(training); !needs.areas && !needs.periods) {
            transform_ = Transform::fit(options_, training.rows);
        }
        if (options_["transform"].is("auto")) {
            fitting.chose("transform", transform_ ? "sqrt" : "none");
        } else if (transform_ && options_["transform"].is("power")) {
            fitting.chose("power", Value::map({{"exponent", transform_->exponent},
                                               {"shift", transform_->shift}}));
        }
        std::vector<double> z;
        fit_to(*model_, transformed(training, transform_, z), fitting);
    }

    std::unique_ptr<Predictive> predict_measurements(const Measurements& asked) const override {
        if (!transform_) {
            return predict_at(*model_, asked);
        }
        return std::make_unique<TransformedPredictive>(model_->predict(asked.rows), *transform_);
    }

    /// The field without noise is the mean over the noise, which is taken as normal here.
    void draw_measurements(const Measurements& asked, std::uint64_t seed, bool noise,
                           View<double> out) const override {
        const Rows& rows = asked.rows;
        draw_at(*model_, asked, seed, noise, out);
        if (!transform_) {
            return;
        }
        constexpr std::size_t block = 2048;
        for (std::size_t first = 0; first < rows.size(); first += block) {
            const Rows part = rows.slice(first, std::min(block, rows.size() - first));
            const std::vector<double> sds =
                noise ? std::vector<double>(part.size()) : noise_sds(part);
            for (std::size_t r = 0; r < part.size(); ++r) {
                for (double& value : out.row(first + r)) {
                    value = transform_->normal_moments(value, sds[r]).mean;
                }
            }
        }
    }

    void save(Writer& out) const override {
        out.version(1);
        if (options_["transform"].is("auto")) {
            out.put(transform_.has_value());
        }
        if (transform_) {
            out.put(transform_->exponent, transform_->shift, transform_->floor);
        }
        model_->save(out);
    }

    void load(Reader& in) override {
        in.version(1, "transform");
        bool applied = true;
        if (options_["transform"].is("auto")) {
            in.get(applied);
        }
        if (applied) {
            Transform& stored = transform_.emplace();
            in.get(stored.exponent, stored.shift, stored.floor);
        }
        model_->load(in);
    }

private:
    static Measurements transformed(Measurements rows, const std::optional<Transform>& transform,
                                    std::vector<double>& z) {
        if (!transform) {
            return rows;
        }
        z.resize(rows.size());
        std::transform(rows.rows.target.begin(), rows.rows.target.end(), z.begin(),
                       [&](double y) { return transform->forward(y); });
        rows.rows.target = z;
        return rows;
    }

    std::vector<double> noise_sds(const Rows& rows) const {
        std::vector<double> mean(rows.size()), whole(rows.size()), model(rows.size());
        const auto predictive = model_->predict(rows);
        if (!predictive->moments(mean, whole) || !predictive->latent(mean, model)) {
            throw InputError(
                "this model does not tell noise from the field, so with a transform it draws only "
                "new observations");
        }
        for (std::size_t r = 0; r < rows.size(); ++r) {
            whole[r] = std::sqrt(std::max(whole[r] - model[r], 0.0));
        }
        return whole;
    }

    std::unique_ptr<Model> model_;
    Value options_;
    std::optional<Transform> transform_;
};

}  // namespace

std::vector<Option> transform_options() {
    return {
        {.name = "transform",
         .type = Type::text,
         .fallback = "none",
         .help = "fit to a transformed target; all results are on the original scale; auto "
                 "takes the square root of a target that is never negative and skewed",
         .words = {"none", "sqrt", "log1p", "power", "auto"}},
        {.name = "power_exponent",
         .type = Type::number,
         .fallback = "auto",
         .help = "of the transform (y + shift)^exponent, where 0 is the logarithm; auto fits it",
         .min = 0,
         .max = 1,
         .words = {"auto"}},
        {.name = "power_shift",
         .type = Type::number,
         .fallback = "auto",
         .help = "of that transform; auto is 0 unless the targets need more",
         .words = {"auto"}},
    };
}

std::unique_ptr<Model> with_transform(std::unique_ptr<Model> model, const Value& options) {
    for (const char* key : {"power_exponent", "power_shift"}) {
        if (!options["transform"].is("power") && !options[key].is("auto")) {
            options[key].refuse(std::string("'") + key +
                                "' has no effect without 'transform: power'");
        }
    }
    if (options["transform"].is("none")) {
        return model;
    }
    return std::make_unique<TransformedModel>(std::move(model), options);
}

}  // namespace bnf
