#include "numerics/calibration.hpp"

#include "numerics/scaling.hpp"

#include <bnf/normal.hpp>
#include <bnf/roots.hpp>

namespace bnf::numerics {
namespace {

/// The log density at x, and its derivative by the log of a scale that x is divided by.
std::pair<double, double> score(const ErrorShape& shape, double x) {
    // An error beyond this is an accident, and should not widen every interval.
    x = std::clamp(x, -6.0, 6.0);
    double density = 1e-300;
    double slope = 0;
    for (std::size_t k = 0; k < components; ++k) {
        const double z = (x - shape.means[k]) / shape.sds[k];
        const double term = std::exp(-z * z / 2) / shape.sds[k];
        density += term;
        slope += term * z * x / shape.sds[k];
    }
    return {std::log(density), slope / density - 1};
}

}  // namespace

ErrorShape::ErrorShape(double tails, double skew) {
    constexpr std::array<double, components> steps{-1, -0.5, 0, 0.5, 1.5};
    double mean = 0;
    for (std::size_t k = 0; k < components; ++k) {
        sds[k] = std::exp(tails * steps[k]);
        means[k] = skew * steps[k];
        mean += means[k] / components;
    }
    double variance = 0;
    for (std::size_t k = 0; k < components; ++k) {
        means[k] -= mean;
        variance += (square(means[k]) + square(sds[k])) / components;
    }
    for (std::size_t k = 0; k < components; ++k) {
        means[k] /= std::sqrt(variance);
        sds[k] /= std::sqrt(variance);
    }
}

double ErrorShape::cdf(double x) const {
    double sum = 0;
    for (std::size_t k = 0; k < components; ++k) {
        sum += normal_cdf((x - means[k]) / sds[k]) / components;
    }
    return sum;
}

ErrorModel::ErrorModel(const std::vector<Case>& cases) {
    if (cases.empty()) {
        return;
    }
    standardise(cases);
    coefficients_.assign(1 + centres_.size(), 0);
    shape_ = ErrorShape(0.2, 0);
    for (int round = 0; round < 2; ++round) {
        fit_variance(cases);
        fit_shape(scaled_errors(cases));
    }
    fit_variance(cases);
    match_coverage(scaled_errors(cases));
}

void ErrorModel::standardise(const std::vector<Case>& cases) {
    for (std::size_t c = 0; c < cases[0].features.size(); ++c) {
        Vector values(cases.size());
        std::ranges::transform(cases, values.begin(), [&](const Case& x) { return x.features[c]; });
        // The regression is not trusted beyond the features that it has seen.
        lows_.push_back(quantile_of(values, 0.002));
        highs_.push_back(quantile_of(values, 0.998));
        for (double& value : values) {
            value = std::clamp(value, lows_.back(), highs_.back());
        }
        const Scaling scaling = Scaling::of(values);
        centres_.push_back(scaling.centre);
        spreads_.push_back((lows_.back() < highs_.back() ? scaling.scale : 0) + 1e-3);
    }
}

Vector ErrorModel::standardised(const Vector& features) const {
    Reader::require(features.size() == centres_.size());
    Vector x(1 + features.size(), 1);
    for (std::size_t c = 0; c < features.size(); ++c) {
        x[1 + c] = (std::clamp(features[c], lows_[c], highs_[c]) - centres_[c]) / spreads_[c];
    }
    return x;
}

double ErrorModel::factor(const Vector& features) const {
    return coefficients_.empty() ? 1 : std::exp(dot(coefficients_, standardised(features)));
}

Vector ErrorModel::scaled_errors(const std::vector<Case>& cases) const {
    Vector errors(cases.size());
    std::ranges::transform(cases, errors.begin(),
                           [&](const Case& x) { return x.error / factor(x.features); });
    return errors;
}

/// Fisher scoring. A normal's information about its log standard deviation is 2.
void ErrorModel::fit_variance(const std::vector<Case>& cases) {
    for (int iteration = 0; iteration < 4; ++iteration) {
        Regression regression(coefficients_.size());
        for (std::size_t c = 0; c < coefficients_.size(); ++c) {
            regression.prior(c, 0, c == 0 ? 1 / square(0.2) : 1 / square(0.06));
        }
        for (const Case& item : cases) {
            const Vector x = standardised(item.features);
            const double log_sd = dot(coefficients_, x);
            regression.add(x, log_sd + score(shape_, item.error / std::exp(log_sd)).second / 2, 2);
        }
        coefficients_ = regression.coefficients();
    }
}

void ErrorModel::fit_shape(const Vector& errors) {
    const auto merit = [&](double tails, double skew) {
        const ErrorShape shape(tails, skew);
        double sum = -(square((tails - 0.25) / 0.2) + square(skew / 0.15)) / 2;
        for (const double error : errors) {
            sum += score(shape, error).first;
        }
        return sum;
    };
    double best = merit(tails_, skew_);
    for (double step = 0.25; step > 0.02; step /= 2) {
        for (const auto& [wider, higher] : {std::pair{1, 0}, {-1, 0}, {0, 1}, {0, -1}}) {
            const double tails = std::clamp(tails_ + wider * step, 0.0, 0.8);
            const double skew = std::clamp(skew_ + higher * step, -0.8, 0.8);
            if (const double value = merit(tails, skew); value > best) {
                best = value;
                tails_ = tails;
                skew_ = skew;
            }
        }
    }
    shape_ = ErrorShape(tails_, skew_);
}

/// Moves toward the scale at which the central 95% interval covers 95%, as far as the number of
/// cases warrants.
void ErrorModel::match_coverage(const Vector& errors) {
    const auto quantile = [&](double level) {
        return find_root([&](double x) { return shape_.cdf(x) - level; }, -10, 10);
    };
    const double low = quantile(0.025);
    const double high = quantile(0.975);
    Vector needed(errors.size());
    std::ranges::transform(errors, needed.begin(),
                           [&](double e) { return std::max(e / low, e / high); });
    const auto count = static_cast<double>(errors.size());
    const double factor = std::clamp(quantile_of(needed, 0.95), 0.5, 2.0);
    coefficients_[0] += std::log(factor) * count / (count + 500);
}

void ErrorModel::save(Writer& out) const {
    out.put(centres_, spreads_, lows_, highs_, coefficients_, tails_, skew_);
}

void ErrorModel::load(Reader& in) {
    in.get(centres_, spreads_, lows_, highs_, coefficients_, tails_, skew_);
    const std::size_t size = centres_.size();
    Reader::require(spreads_.size() == size && lows_.size() == size && highs_.size() == size &&
                    (coefficients_.empty() || coefficients_.size() == size + 1));
    shape_ = ErrorShape(tails_, skew_);
}

Vector centres_of(const Predictive& predictive) {
    Vector centres(predictive.size());
    Vector unused(predictive.size());
    if (!predictive.moments(centres, unused) ||
        !std::ranges::all_of(centres, [](double x) { return std::isfinite(x); })) {
        predictive.quantiles(std::array{0.5}, view(centres, centres.size(), 1));
    }
    return centres;
}

void needed_widening(const Predictive& predictive, std::span<const double> y,
                     std::span<double> out) {
    const Vector middle = centres_of(predictive);
    Vector ends(2 * y.size());
    predictive.quantiles(std::array{0.025, 0.975}, view(ends, y.size(), 2));
    for (std::size_t r = 0; r < y.size(); ++r) {
        const double error = y[r] - middle[r];
        const double room = std::abs(ends[2 * r + (error > 0 ? 1 : 0)] - middle[r]);
        out[r] = room > 0 ? std::abs(error) / room : 1;
    }
}

}  // namespace bnf::numerics
