// The short way to write a likelihood: formulas for one row.
#pragma once

#include <bnf/dual.hpp>
#include <bnf/likelihood.hpp>
#include <bnf/normal.hpp>
#include <bnf/quantile_search.hpp>

#include <array>
#include <optional>

namespace bnf {

struct Moments {
    double mean;
    double variance;
};

/// One row's log density, with its derivatives by the predictor and by each parameter.
template <std::size_t Parameters>
struct Slopes {
    double log_density;
    double by_predictor;
    std::array<double, Parameters> by_parameters;
};

/// Takes the field's output f, which is of order one, to the predictor `centre + scale * f`.
struct Scaling {
    double centre = 0;
    double scale = 1;

    /// The mean and standard deviation. Values that are all equal get their own size as the scale.
    static Scaling of(std::span<const double> values) {
        double mean = 0;
        double squares = 0;
        double count = 0;
        for (const double value : values) {
            const double step = value - mean;
            mean += step / ++count;
            squares += step * (value - mean);
        }
        if (squares > 0) {
            return {mean, std::sqrt(squares / count)};
        }
        return {mean, mean != 0 ? std::abs(mean) : 1};
    }
};

/// The usual noise parameter: the log of a spread, in units of Scaling::scale.
inline Parameter log_spread(std::string name) {
    return {.name = std::move(name),
            .initial = std::log(0.5),
            .prior_mean = std::log(0.5),
            .prior_scale = 2,
            .sets_spread = true};
}

/// A row's quantile from its distribution's cdf(), starting from the normal approximation.
template <class Distribution>
double quantile_from_cdf(const Distribution& distribution, double level, bool discrete = false) {
    const Moments moments = distribution.moments();
    const double sd = std::sqrt(moments.variance);
    const double spread = std::isfinite(sd) && sd > 0 ? sd : 1;
    const double guess =
        std::isfinite(moments.mean) ? moments.mean + spread * normal_quantile(level) : 0;
    const auto cdf = [&](double y) { return distribution.cdf(y); };
    return discrete ? whole_quantile(cdf, level, guess, spread / 16)
                    : continuous_quantile(cdf, level, guess, spread / 4);
}

/// `Derived` passes its traits to this constructor, overrides supports(), and supplies
///
///     Distribution at(double predictor, std::span<const double> parameters) const;
///
/// The predictor is the field's output after `scaling`, plus the log of the exposure if the traits
/// use one. By default `scaling` is the targets' mean and standard deviation; override prepare()
/// for another, as with a log link. A Distribution is any type with these const members:
///
///     double log_density(double y)     for supported y
///     double cdf(double y)             for finite y; a whole number if the traits are discrete
///     Moments moments()
///     Slopes<N> gradient(double y)     optional; else at() and log_density() must be templates
///                                      over the type of number, and are differentiated with Dual
///     double quantile(double level)    optional; else found from cdf()
///     double sample(Random& random)    optional; else the quantile of a uniform draw
///
/// To do work on the parameters once a tile, not once a row, supply `shared(parameters)` too. What
/// it returns is then the second argument of at().
template <class Derived>
class Pointwise : public Likelihood {
public:
    explicit Pointwise(LikelihoodTraits traits) : traits_(std::move(traits)) {}

    LikelihoodTraits traits() const final { return traits_; }

    void prepare(std::span<const double> y, std::span<const double> /*exposure*/) override {
        scaling = Scaling::of(y);
    }

    void log_density(const Given& given, std::span<const double> y,
                     std::span<double> out) const final {
        each_row(given, [&](std::size_t r, const auto& distribution) {
            out[r] = self().supports(y[r]) ? distribution.log_density(y[r])
                                           : -std::numeric_limits<double>::infinity();
        });
    }

    /// Training's inner loop, so the formulas are inlined into it.
    [[gnu::flatten]] void gradient(const Given& given, std::span<const double> y,
                                   std::span<double> out, View<double> by_field,
                                   View<double> by_parameters) const final {
        if constexpr (requires { self().at(0.0, hoisted(given.parameters)).gradient(0.0); }) {
            const std::size_t count = given.parameters.size();
            each_row(given, [&](std::size_t r, const auto& distribution) {
                const auto slopes = distribution.gradient(y[r]);
                out[r] = slopes.log_density;
                by_field(r, 0) = scaling.scale * slopes.by_predictor;
                for (std::size_t k = 0; k < slopes.by_parameters.size() && k < count; ++k) {
                    by_parameters(r, k) = slopes.by_parameters[k];
                }
            });
        } else {
            differentiate(given, y, out, by_field, by_parameters);
        }
        for (std::size_t r = 0; varying_ && r < given.size(); ++r) {
            by_field(r, 1) = damping_ * by_parameters(r, *varying_);
        }
    }

    void cdf(const Given& given, std::span<const double> y, std::span<double> out) const final {
        each_row(given, [&](std::size_t r, const auto& distribution) {
            if (std::isfinite(y[r])) {
                out[r] = distribution.cdf(traits_.discrete ? std::floor(y[r]) : y[r]);
            } else {
                out[r] = std::clamp(y[r], 0.0, 1.0);
            }
        });
    }

    void quantile(const Given& given, std::span<const double> level,
                  std::span<double> out) const final {
        each_row(given, [&](std::size_t r, const auto& distribution) {
            out[r] = quantile_of(distribution, level[r]);
        });
    }

    void moments(const Given& given, std::span<double> mean,
                 std::span<double> variance) const final {
        each_row(given, [&](std::size_t r, const auto& distribution) {
            const Moments row = distribution.moments();
            mean[r] = row.mean;
            variance[r] = row.variance;
        });
    }

    void sample(const Given& given, Random& random, std::span<double> out) const final {
        each_row(given, [&](std::size_t r, const auto& distribution) {
            if constexpr (requires { distribution.sample(random); }) {
                out[r] = distribution.sample(random);
            } else {
                out[r] = quantile_of(distribution, random.uniform());
            }
        });
    }

    /// To store more, override both of these and call them first.
    void save(Writer& out) const override {
        out.version(1);
        out.put(scaling.centre, scaling.scale);
    }

    void load(Reader& in) override {
        in.version(1, Derived::declare().name);
        in.get(scaling.centre, scaling.scale);
        Reader::require(std::isfinite(scaling.centre) && scaling.scale > 0);
    }

protected:
    /// For the constructor: lets one parameter vary over space and time. The field gets a second
    /// output, which is multiplied by `damping` and added to the parameter.
    void vary(std::size_t parameter, double damping = 0.25) {
        varying_ = parameter;
        damping_ = damping;
        traits_.outputs = 2;
    }

    Scaling scaling;

private:
    const Derived& self() const { return static_cast<const Derived&>(*this); }

    template <class Number>
    auto hoisted(std::span<const Number> parameters) const {
        if constexpr (requires { self().shared(parameters); }) {
            return self().shared(parameters);
        } else {
            return parameters;
        }
    }

    double predictor(const Given& given, std::size_t r) const {
        const double linear = scaling.centre + scaling.scale * given.field(r, 0);
        const bool offset = traits_.uses_exposure && !given.exposure.empty();
        return offset ? linear + std::log(given.exposure[r]) : linear;
    }

    double varied(const Given& given, std::size_t r) const {
        return given.parameters[*varying_] + damping_ * given.field(r, 1);
    }

    template <class Action>
    void each_row(const Given& given, const Action& action) const {
        if (!varying_) {
            const auto common = hoisted(given.parameters);
            for (std::size_t r = 0; r < given.size(); ++r) {
                action(r, self().at(predictor(given, r), common));
            }
            return;
        }
        std::vector<double> parameters(given.parameters.begin(), given.parameters.end());
        for (std::size_t r = 0; r < given.size(); ++r) {
            parameters[*varying_] = varied(given, r);
            action(r, self().at(predictor(given, r), hoisted<double>(parameters)));
        }
    }

    template <class Distribution>
    double quantile_of(const Distribution& distribution, double level) const {
        if constexpr (requires { distribution.quantile(level); }) {
            return distribution.quantile(level);
        } else {
            return quantile_from_cdf(distribution, level, traits_.discrete);
        }
    }

    /// One pass of dual numbers for the predictor, and one for each parameter.
    void differentiate(const Given& given, std::span<const double> y, std::span<double> out,
                       View<double> by_field, View<double> by_parameters) const {
        std::vector<Dual> parameters(given.parameters.begin(), given.parameters.end());
        for (std::size_t r = 0; r < given.size(); ++r) {
            if (varying_) {
                parameters[*varying_] = varied(given, r);
            }
            const auto pass = [&](double predictor_slope) -> Dual {
                const Dual input(predictor(given, r), predictor_slope);
                return self().at(input, hoisted<Dual>(parameters)).log_density(y[r]);
            };
            const Dual first = pass(scaling.scale);
            out[r] = first.value;
            by_field(r, 0) = first.slope;
            for (std::size_t k = 0; k < parameters.size(); ++k) {
                parameters[k].slope = 1;
                by_parameters(r, k) = pass(0).slope;
                parameters[k].slope = 0;
            }
        }
    }

    LikelihoodTraits traits_;
    std::optional<std::size_t> varying_;
    double damping_ = 0;
};

}  // namespace bnf
