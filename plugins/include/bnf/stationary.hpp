// The short way to write a covariance: one correlation, as a function of the distance over the
// range and of the lag over the time range. The variance, the ranges, the anisotropy, their options
// and all derivatives are added here.
#pragma once

#include <bnf/covariance.hpp>
#include <bnf/simd_math.hpp>
#include <bnf/vectorised.hpp>

namespace bnf {

/// A correlation with values for its shape, over a block of scaled distances and lags.
class Correlation {
public:
    virtual ~Correlation() = default;

    /// Unless `slopes` is empty, its rows get the derivatives by the distance, by the lag, and by
    /// each parameter of the shape that is not fixed.
    virtual void apply(const double* distance, const double* lag, std::span<double> out,
                       View<double> slopes) const = 0;
};

namespace detail {

class ScaledCorrelation final : public BoundCovariance {
public:
    /// Positions among the parameters.
    enum : std::size_t { variance, range, ratio, angle, third_range, time_range, shape };

    ScaledCorrelation(std::span<const CovarianceParameter> values, bool in_space, bool in_time,
                      std::unique_ptr<Correlation> correlation)
        : variance_(values[variance].value),
          along_(in_space ? 1 / values[range].value : 0),
          ratio_(values[ratio].value),
          sine_(std::sin(values[angle].value * radians)),
          cosine_(std::cos(values[angle].value * radians)),
          third_(in_space ? 1 / values[third_range].value : 0),
          rate_(in_time ? 1 / values[time_range].value : 0),
          correlation_(std::move(correlation)) {}

    void evaluate(const Lags& lags, std::span<double> out) const override {
        constexpr std::size_t piece = 256;
        double distance[piece];
        double lag[piece];
        for (std::size_t first = 0; first < lags.size(); first += piece) {
            const std::span<double> part = out.subspan(first, std::min(piece, out.size() - first));
            scale(lags, first, part.size(), distance, lag);
            correlation_->apply(distance, lag, part, {});
            times_variance(part);
        }
    }

    void differentiate(const Lags& lags, std::span<double> out,
                       View<double> slopes) const override {
        // Rows that are written last hold the scaled lags and the correlation's slopes till then.
        scale(lags, 0, lags.size(), slopes.row(range).data(), slopes.row(ratio).data());
        correlation_->apply(slopes.row(range).data(), slopes.row(ratio).data(), out,
                            slopes.slice_rows(third_range, slopes.rows - third_range));
        for (std::size_t p = shape; p < slopes.rows; ++p) {
            times_variance(slopes.row(p));
        }
        for_each_lane(lags.size(), [east = lags.east.data(), north = lags.north.data(),
                                    deep = lags.third.data(), values = out.data(), to = slopes.data,
                                    stride = slopes.stride, whole = variance_, sine = sine_,
                                    cosine = cosine_, per_range = along_, per_ratio = 1 / ratio_,
                                    by_angle = (ratio_ - 1 / ratio_) * radians, per_third = third_,
                                    rate = rate_](std::size_t i) {
            const double distance = to[range * stride + i];
            const double lag = to[ratio * stride + i];
            const double by_distance = whole * to[third_range * stride + i] / distance;
            const double by_rate = whole * to[time_range * stride + i] * lag;
            const double pull = distance > 0 ? by_distance : 0;
            const double along = per_range * (east[i] * sine + north[i] * cosine);
            const double across = per_range * per_ratio * (east[i] * cosine - north[i] * sine);
            const double third = per_third * deep[i];
            to[variance * stride + i] = values[i];
            to[range * stride + i] = -pull * (distance * distance - third * third) * per_range;
            to[ratio * stride + i] = -pull * across * across * per_ratio;
            to[angle * stride + i] = pull * along * across * by_angle;
            to[third_range * stride + i] = -pull * third * third * per_third;
            to[time_range * stride + i] = lag > 0 ? -by_rate * rate : 0;
        });
        times_variance(out);
    }

private:
    static constexpr double radians = std::numbers::pi / 180;

    void times_variance(std::span<double> values) const {
        for_each_lane(values.size(),
                      [to = values.data(), by = variance_](std::size_t i) { to[i] *= by; });
    }

    void scale(const Lags& lags, std::size_t first, std::size_t count, double* distance,
               double* lag) const {
        for_each_lane(count, [east = lags.east.data() + first, north = lags.north.data() + first,
                              up = lags.up.data() + first, third = lags.third.data() + first,
                              time = lags.time.data() + first, sine = sine_, cosine = cosine_,
                              along = along_, across = along_ / ratio_, per_third = third_,
                              rate = rate_, distance, lag](std::size_t i) {
            const double a = along * (east[i] * sine + north[i] * cosine);
            const double b = across * (east[i] * cosine - north[i] * sine);
            const double c = along * up[i];
            const double d = per_third * third[i];
            distance[i] = std::sqrt(a * a + b * b + c * c + d * d);
            lag[i] = rate * std::abs(time[i]);
        });
    }

    double variance_, along_, ratio_, sine_, cosine_, third_, rate_;
    std::unique_ptr<Correlation> correlation_;
};

}  // namespace detail

/// A variance times a Correlation. Derive from it to work on whole blocks, or from Stationary.
class ScaledCovariance : public CovarianceFunction {
public:
    /// The options to declare: `own`, then those that are read here.
    static std::vector<Option> options(std::vector<Option> own = {}) {
        own.push_back(parameter_option("variance", "in the target's units, squared"));
        own.push_back(parameter_option("range", "in km, or in the unit of planar coordinates"));
        own.push_back(parameter_option("time_range", "in days, or in steps if time is a number"));
        own.push_back(parameter_option("third_range", "along a third space column, in its unit"));
        own.push_back({.name = "over",
                       .type = Type::text,
                       .fallback = "both",
                       .help = "what it falls off with; it is constant along the other",
                       .words = {"both", "space", "time"}});
        own.push_back({.name = "anisotropic",
                       .type = Type::boolean,
                       .fallback = "false",
                       .help = "let the range depend on the direction, as giving `angle` or "
                               "`ratio` does"});
        own.push_back(
            parameter_option("angle", "the direction of `range`, in degrees clockwise from north"));
        own.push_back(parameter_option("ratio", "the range across that direction, over `range`"));
        return own;
    }

    /// Each parameter of the `shape` needs a parameter_option() of its name.
    explicit ScaledCovariance(Value settings, std::vector<CovarianceParameter> shape = {})
        : settings_(std::move(settings)),
          shape_(std::move(shape)),
          in_space_(!settings_["over"].is("time")),
          in_time_(!settings_["over"].is("space")) {
        read({});
    }

    std::size_t size() const final { return Scaled::shape + shape_.size(); }

    std::vector<CovarianceParameter> parameters(const Domain& domain) const override {
        return read(domain);
    }

    std::unique_ptr<BoundCovariance> bind(std::span<const CovarianceParameter> values) const final {
        return std::make_unique<Scaled>(values, in_space_, in_time_,
                                        bind_shape(values.subspan(Scaled::shape)));
    }

protected:
    virtual std::unique_ptr<Correlation> bind_shape(
        std::span<const CovarianceParameter> shape) const = 0;

    const Value& settings() const { return settings_; }

private:
    using Scaled = detail::ScaledCorrelation;
    using Parameter = CovarianceParameter;

    std::vector<Parameter> read(const Domain& domain) const {
        std::vector<Parameter> all;
        // A parameter that cannot matter is refused if it is given. One that the rows say nothing
        // of keeps the value `idle`.
        const auto add = [&](const Parameter& usual, bool matters, bool learned, double idle) {
            Parameter& added = all.emplace_back(usual.given(settings_[usual.name]));
            if (added.stated && !matters) {
                refuse_idle(usual.name, domain);
            }
            if (!added.stated && !(matters && learned)) {
                added.fix(idle);
                added.shown = false;
            }
        };
        const bool plane = in_space_ && domain.axes >= 2;
        const bool turned = settings_["anisotropic"].flag() || !settings_["angle"].is("auto") ||
                            !settings_["ratio"].is("auto");
        if (settings_["anisotropic"].flag() && !plane) {
            refuse_idle("anisotropic", domain);
        }
        constexpr double endless = std::numeric_limits<double>::infinity();
        add({.name = "variance",
             .unit = Parameter::variance,
             .value = domain.variance,
             .spread = 2},
            true, true, 1);
        add({.name = "range", .unit = Parameter::distance, .value = domain.range},
            in_space_ && domain.axes > 0, domain.in_space, domain.range);
        add({.name = "ratio", .value = 0.8, .spread = 1}, plane, turned, 1);
        add({.name = "angle",
             .unit = Parameter::degrees,
             .value = 0,
             .min = -endless,
             .positive = false,
             .spread = 60},
            plane, turned, 0);
        add({.name = "third_range", .value = domain.third_range}, in_space_ && domain.axes > 2,
            domain.in_space, domain.third_range);
        add({.name = "time_range", .unit = Parameter::duration, .value = domain.time_range},
            in_time_, domain.in_time, domain.time_range);
        for (const Parameter& parameter : shape_) {
            add(parameter, true, true, 0);
        }
        return all;
    }

    [[noreturn]] void refuse_idle(const std::string& key, const Domain& domain) const {
        settings_[key].refuse(
            "the covariance's '" + key + "' has no effect with `over: " + settings_["over"].text() +
            "`" +
            (domain.axes < 3 ? " and " + std::to_string(domain.axes) + " space columns" : "") +
            "; remove it");
    }

    Value settings_;
    std::vector<Parameter> shape_;
    bool in_space_, in_time_;
};

/// `Derived` supplies
///
///     template <class Number>
///     static Number correlation(Number distance, Number lag, const Number* shape);
///
/// which is 1 where both are 0. It is called with dual numbers for its derivatives. The loop around
/// it is vectorised if it uses only arithmetic, `?:` and the functions in bnf::simd.
template <class Derived>
class Stationary : public ScaledCovariance {
public:
    using ScaledCovariance::ScaledCovariance;

private:
    class Formula final : public Correlation {
    public:
        explicit Formula(std::span<const CovarianceParameter> shape) {
            for (const CovarianceParameter& parameter : shape) {
                shape_.push_back(parameter.value);
                fixed_.push_back(parameter.fixed() ? 1 : 0);
            }
        }

        void apply(const double* distance, const double* lag, std::span<double> out,
                   View<double> slopes) const override {
            vectorised([distance, lag, to = out.data(), count = out.size(), shape = shape_.data()] {
#if !defined(__clang__)  // it needs no hint, and warns of a formula that it cannot vectorise
#pragma omp simd
#endif
                for (std::size_t i = 0; i < count; ++i) {
                    to[i] = Derived::correlation(distance[i], lag[i], shape);
                }
            });
            for (std::size_t p = 0; p < slopes.rows; ++p) {
                std::vector<Dual> shape(shape_.begin(), shape_.end());
                if (p >= 2) {
                    if (fixed_[p - 2] != 0) {
                        continue;
                    }
                    shape[p - 2].slope = 1;
                }
                const Dual* values = shape.data();
                for (std::size_t i = 0; i < out.size(); ++i) {
                    slopes(p, i) = Derived::correlation(Dual(distance[i], p == 0 ? 1 : 0),
                                                        Dual(lag[i], p == 1 ? 1 : 0), values)
                                       .slope;
                }
            }
        }

    private:
        std::vector<double> shape_;
        std::vector<std::uint8_t> fixed_;
    };

    std::unique_ptr<Correlation> bind_shape(
        std::span<const CovarianceParameter> shape) const final {
        return std::make_unique<Formula>(shape);
    }
};

}  // namespace bnf
