#include "predictive/transform.hpp"

#include <bnf/normal.hpp>

#include <fmt/core.h>
#include <boost/math/quadrature/gauss.hpp>

#include <algorithm>
#include <array>

namespace bnf {
namespace {

/// Box and Cox's profile likelihood, of a model with a mean for each site that has several rows.
class PowerProfile {
public:
    explicit PowerProfile(const Rows& rows) {
        constexpr std::size_t enough = 20'000;
        const std::size_t count = std::min(rows.size(), enough);
        for (std::size_t i = 0; i < count; ++i) {
            // An irrational stride does not fall in step with the sites.
            const double at = std::fmod(static_cast<double>(i) * std::numbers::phi, 1.0);
            const std::size_t r =
                count == rows.size()
                    ? i
                    : static_cast<std::size_t>(at * static_cast<double>(rows.size()));
            y_.push_back(rows.target[r]);
            group_.push_back(static_cast<std::size_t>(rows.site[r] + std::int64_t{1}));
        }
        sizes_.resize(*std::max_element(group_.begin(), group_.end()) + 1);
        for (const std::size_t group : group_) {
            ++sizes_[group];
        }
        for (std::size_t& group : group_) {
            if (group > 0 && sizes_[group] < 5) {
                group = 0;
                ++sizes_[0];
            }
        }
        // An exact zero stands for anything too small to record.
        double least = std::numeric_limits<double>::infinity();
        for (const double y : y_) {
            least = y > 0 ? std::min(least, y) : least;
        }
        if (std::isfinite(least) && *std::min_element(y_.begin(), y_.end()) == 0) {
            std::replace(y_.begin(), y_.end(), 0.0, least / 2);
        }
    }

    double log_likelihood(const Transform& transform) const {
        std::vector<double> z(y_.size());
        std::vector<double> means(sizes_.size());
        double log_slopes = 0;
        for (std::size_t i = 0; i < y_.size(); ++i) {
            z[i] = transform.forward(y_[i]);
            means[group_[i]] += z[i] / sizes_[group_[i]];
            log_slopes += transform.log_slope(y_[i]);
        }
        double squares = 0;
        for (std::size_t i = 0; i < y_.size(); ++i) {
            squares += (z[i] - means[group_[i]]) * (z[i] - means[group_[i]]);
        }
        return log_slopes - 0.5 * static_cast<double>(y_.size()) * std::log(squares);
    }

    /// By a margin that neither chance nor a narrow range of values gives.
    bool prefers_square_root() const {
        const double margin = std::max(0.01 * static_cast<double>(y_.size()), 3.0);
        return log_likelihood({0.5, 0}) > log_likelihood({1, 0}) + margin;
    }

private:
    std::vector<double> y_;
    std::vector<std::size_t> group_;
    std::vector<double> sizes_;
};

Transform fit_power(const Value& options, const Rows& training, double least, double most) {
    const Value& exponent = options["power_exponent"];
    const Value& shift = options["power_shift"];
    double mean_above = 0;
    for (const double y : training.target) {
        mean_above += (y - std::min(least, 0.0)) / static_cast<double>(training.size());
    }
    const double unit = mean_above > 0 ? mean_above : 1;
    const auto shift_for = [&](double power) {
        if (!shift.is("auto")) {
            return shift.number();
        }
        // Negative targets get room below the least one, and a logarithm room for zeros.
        return least < 0 ? unit - least : least == 0 && power == 0 ? unit / 10 : 0;
    };
    if (!exponent.is("auto") || least == most) {
        const double power = exponent.is("auto") ? 1 : exponent.number();
        return {power, shift_for(power)};
    }

    const PowerProfile profile(training);
    Transform best{1, shift_for(1)};
    double highest = profile.log_likelihood(best);
    for (int twentieths = 19; twentieths >= 0; --twentieths) {
        const Transform trial{twentieths / 20.0, shift_for(twentieths / 20.0)};
        const double score = profile.log_likelihood(trial);
        if (score > highest && std::isfinite(trial.forward(least))) {
            highest = score;
            best = trial;
        }
    }
    return best;
}

}  // namespace

std::optional<Transform> Transform::fit(const Value& options, const Rows& training) {
    const Value& kind = options["transform"];
    const auto [least, most] = std::minmax_element(training.target.begin(), training.target.end());
    if (kind.is("auto") && (*least < 0 || !PowerProfile(training).prefers_square_root())) {
        return std::nullopt;
    }
    Transform transform = kind.is("power")   ? fit_power(options, training, *least, *most)
                          : kind.is("log1p") ? Transform{0, 1}
                                             : Transform{0.5, 0};
    if (*least + transform.shift < 0 || !std::isfinite(transform.forward(*least))) {
        kind.refuse(fmt::format(
            "line {} of the data has {} = {}, but the transform '{}' takes values {} {}; use "
            "'none', or 'power' with 'power_shift: auto'",
            training.line[static_cast<std::size_t>(least - training.target.begin())],
            training.schema->target, *least, kind.text(), transform.exponent > 0 ? "from" : "above",
            0 - transform.shift));
    }
    transform.floor = 0 - (*least >= 0 ? std::min(transform.shift, 0.0) : transform.shift);
    return transform;
}

double Transform::forward(double y) const {
    const double x = y + shift;
    return exponent == 0 ? std::log(x) : exponent == 0.5 ? std::sqrt(x) : std::pow(x, exponent);
}

double Transform::inverse(double z) const {
    const double positive = std::max(z, 0.0);
    const double x = exponent == 0     ? std::exp(z)
                     : exponent == 0.5 ? positive * positive
                                       : std::pow(positive, 1 / exponent);
    return std::max(x - shift, floor);
}

double Transform::log_slope(double y) const {
    return (exponent == 0 ? 0 : std::log(exponent)) + (exponent - 1) * std::log(y + shift);
}

Transform::Moments Transform::normal_moments(double mean, double sd) const {
    if (sd == 0) {
        return {inverse(mean), 0};
    }
    // With u standard normal, the floor holds all of u < cut.
    const double cut = std::max((forward(floor) - mean) / sd, -40.0);
    const double atom = normal_cdf(cut);
    const double centre = inverse(mean);
    double first = 0;  // moments about `centre`, which keeps them from cancelling
    double second = 0;
    if (exponent == 0.5) {
        // tail[k] is the integral of u^k phi(u) above the cut, and y - centre = a + b u + c u^2.
        const double edge = normal_density(cut);
        std::array<double, 5> tail{normal_cdf(-cut), edge};
        double power = cut;
        for (std::size_t k = 2; k < tail.size(); ++k, power *= cut) {
            tail[k] = static_cast<double>(k - 1) * tail[k - 2] + power * edge;
        }
        const double a = mean * mean - shift - centre;
        const double b = 2 * mean * sd;
        const double c = sd * sd;
        first = a * tail[0] + b * tail[1] + c * tail[2];
        second = a * a * tail[0] + 2 * a * b * tail[1] + (b * b + 2 * a * c) * tail[2] +
                 2 * b * c * tail[3] + c * c * tail[4];
    } else if (exponent == 0) {
        const double e1 = std::exp(mean + sd * sd / 2) * normal_cdf(sd - cut);
        const double e2 = std::exp(2 * mean + 2 * sd * sd) * normal_cdf(2 * sd - cut);
        const double a = centre + shift;
        first = e1 - a * normal_cdf(-cut);
        second = e2 - 2 * a * e1 + a * a * normal_cdf(-cut);
    } else {
        // The second moment's integrand peaks below u = sqrt(2 / exponent).
        using Rule = boost::math::quadrature::gauss<double, 30>;
        const double from = std::max(cut, -6.5);
        const double tilt = std::min(std::sqrt(2 / exponent), 2 * sd / (exponent * std::abs(mean)));
        const double half = (std::max(cut, 0.0) + 6.5 + tilt - from) / 2;
        for (std::size_t i = 0; i < Rule::abscissa().size(); ++i) {
            for (const double side : {-half, half}) {
                const double u = from + half + side * Rule::abscissa()[i];
                const double weight = half * Rule::weights()[i] * normal_density(u);
                const double gap = inverse(mean + sd * u) - centre;
                first += weight * gap;
                second += weight * gap * gap;
            }
        }
    }
    first += atom * (floor - centre);
    second += atom * (floor - centre) * (floor - centre);
    return {std::max(centre + first, floor), std::max(second - first * first, 0.0)};
}

}  // namespace bnf
