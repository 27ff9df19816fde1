// Covariance functions: how alike a field is at two points, given the lag between them in space
// and time. <bnf/stationary.hpp> is the short way to write one.
//
// Everything is in the data's units. Distances are in km between latitudes and longitudes, and
// otherwise in the coordinates' own unit. Times are in days, or in steps if time is a plain number.
#pragma once

#include <bnf/plugin.hpp>
#include <bnf/view.hpp>

#include <algorithm>
#include <cmath>

namespace bnf {

/// One point less another, for each of a block of pairs. All the columns have one size.
struct Lags {
    /// On the globe these are the parts of the chord, along axes at the middle of the data. On a
    /// plane they are the first two space columns, and `up` is zero.
    std::span<const double> east{}, north{}, up{};
    /// Along a third space column, such as depth, in its own unit.
    std::span<const double> third{};
    std::span<const double> time{};

    std::size_t size() const { return time.size(); }
};

/// What is known of the data before a covariance is fitted.
struct Domain {
    /// The number of space columns, at most 3.
    std::size_t axes = 3;
    bool geographic = false;
    /// Whether the rows differ in place, and in time.
    bool in_space = true;
    bool in_time = true;
    /// First guesses, all positive.
    double variance = 1;
    double range = 1;
    double third_range = 1;
    double time_range = 1;

    /// Of the Euclidean space that the lags lie in, without time.
    std::size_t dimensions() const { return axes + (geographic ? 1 : 0); }
};

struct CovarianceParameter {
    enum Unit : std::uint32_t { none, variance, distance, duration, speed, degrees };

    std::string name{};
    Unit unit = none;
    /// The median of the prior, where a fit starts; in bind(), the value to use.
    double value = 1;
    /// Inclusive. The parameter is fixed if they are equal.
    double min = 0;
    double max = std::numeric_limits<double>::infinity();
    /// The prior is log-normal if the parameter is positive, and otherwise normal.
    bool positive = true;
    /// The standard deviation of that normal.
    double spread = 1.5;
    /// Whether the user said anything of it.
    bool stated = false;
    /// Whether it is worth reporting.
    bool shown = true;

    bool fixed() const { return min == max; }

    void fix(double number) { value = min = max = number; }

    /// This parameter as an option leaves it: `auto`; a number that fixes it; or a map with bounds
    /// (`min`, `max`), a prior (`mean` and `sd`), or both.
    CovarianceParameter given(const Value& option) const {
        CovarianceParameter result = *this;
        result.stated = !option.is("auto");
        if (option.is_number()) {
            result.fix(allowed(option, false));
        } else if (option.is_map()) {
            result.bound(option);
            result.set_prior(option);
        } else if (result.stated) {
            refuse(option, "takes auto, a number, {min: A, max: B} or {mean: M, sd: S}");
        }
        return result;
    }

private:
    [[noreturn]] void refuse(const Value& at, const std::string& problem) const {
        at.refuse("the covariance's '" + name + "' " + problem);
    }

    double allowed(const Value& option, bool may_be_zero) const {
        const double x = option.number();
        if (!std::isfinite(x) || (positive && x <= 0 && !(may_be_zero && x == 0))) {
            refuse(option, "cannot be " + option.text() + "; give a finite number" +
                               (positive ? " above 0" : ""));
        }
        if (x < min || x > max) {
            refuse(option,
                   "cannot be " + option.text() + "; it is at " +
                       (x < min ? "least " + Value(min).text() : "most " + Value(max).text()));
        }
        return x;
    }

    void bound(const Value& option) {
        for (const std::string& key : option.keys()) {
            if (key != "min" && key != "max" && key != "mean" && key != "sd") {
                refuse(option[key], "has no key '" + key + "'; it takes min, max, mean and sd");
            }
        }
        const Value* low = option.find("min");
        const Value* high = option.find("max");
        min = low != nullptr ? allowed(*low, true) : min;
        max = high != nullptr ? allowed(*high, false) : max;
        if (low != nullptr && high != nullptr && !(positive && min == 0)) {
            value = positive ? std::sqrt(min * max) : (min + max) / 2;
            spread = positive ? spread : std::max(spread, max - min);
        }
        value = std::clamp(value, min, max);
    }

    void set_prior(const Value& option) {
        const Value* sd = option.find("sd");
        if (option.find("mean") == nullptr && sd == nullptr) {
            return;
        }
        if (option.find("mean") == nullptr || sd == nullptr || !(sd->number() > 0) ||
            std::isinf(sd->number())) {
            refuse(option, "needs both a mean and a positive sd for its prior");
        }
        const double mean = allowed(option["mean"], false);
        spread = positive ? std::sqrt(std::log1p(std::pow(sd->number() / mean, 2))) : sd->number();
        value = std::clamp(positive ? mean * std::exp(-spread * spread / 2) : mean, min, max);
    }
};

/// Declares the option that CovarianceParameter::given() reads.
inline Option parameter_option(std::string name, std::string help) {
    return {
        .name = std::move(name), .type = Type::any, .fallback = "auto", .help = std::move(help)};
}

/// A covariance function with values for its parameters. Called from many threads at once.
class BoundCovariance : public Interface {
public:
    virtual void evaluate(const Lags& lags, std::span<double> out) const = 0;

    /// Also writes parameters x pairs of derivatives. A fixed parameter's row may be left as it is.
    virtual void differentiate(const Lags& lags, std::span<double> out,
                               View<double> slopes) const = 0;
};

/// It must be positive definite for all values within its parameters' bounds, and the same at a lag
/// and at its negative. The model adds the nugget, fits the parameters and stores them.
class CovarianceFunction : public Interface {
public:
    static constexpr Kind kind = Kind::covariance;

    /// The number of parameters, which depends on the options alone.
    virtual std::size_t size() const = 0;

    /// Throws an InputError for data on which the function is not valid.
    virtual std::vector<CovarianceParameter> parameters(const Domain& domain) const = 0;

    /// Reads only each parameter's `value` and whether it is fixed(). This object outlives the
    /// result.
    virtual std::unique_ptr<BoundCovariance> bind(
        std::span<const CovarianceParameter> values) const = 0;
};

}  // namespace bnf
