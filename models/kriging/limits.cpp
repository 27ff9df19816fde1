#include "kriging/limits.hpp"

#include "numerics/scaling.hpp"

#include <bnf/normal.hpp>

#include <algorithm>

namespace bnf::kriging {

Truncated::Truncated(double mean, double sd, double limit, Censoring side)
    : centre(mean),
      scale(side == Censoring::below ? sd : -sd),
      bound(std::min((limit - mean) / scale, 8.0)) {
    // Further out the normal's tail underflows, and the value is all but at the limit.
    if (bound < -30) {
        bound = -30;
        centre = limit - bound * scale;
    }
}

double Truncated::quantile(double level) const {
    return centre + scale * normal_quantile(level * normal_cdf(bound));
}

double Truncated::mean() const {
    return centre - scale * normal_density(bound) / normal_cdf(bound);
}

double Truncated::narrowing() const {
    const double ratio = normal_density(bound) / normal_cdf(bound);
    return ratio * (ratio + bound);
}

Limits::Limits(std::span<const Censoring> sides) {
    if (std::ranges::any_of(sides, [](Censoring side) { return side != Censoring::none; })) {
        sides_.assign(sides.begin(), sides.end());
    }
}

double Limits::share() const {
    const auto exact = static_cast<double>(std::ranges::count(sides_, Censoring::none));
    return any() ? 1 - exact / static_cast<double>(sides_.size()) : 0;
}

Vector Limits::complete_roughly(std::span<const double> values) const {
    Vector result(values.begin(), values.end());
    for (int round = 0; round < 20; ++round) {
        const Scaling normal = Scaling::of(result);
        for (std::size_t i = 0; i < sides_.size(); ++i) {
            if (sides_[i] != Censoring::none) {
                result[i] = Truncated(normal.centre, normal.scale, values[i], sides_[i])
                                .quantile(Random(i).uniform());
            }
        }
    }
    return result;
}

void Limits::propagate(Process& process, const Host& host) {
    constexpr std::size_t neighbours = 24;
    constexpr int sweeps = 7;
    constexpr double step = 0.7;
    stated_ = completed_ = process.values;
    process.errors.assign(stated_.size(), 0);
    Indices censored;
    for (Index i = 0; i < sides_.size(); ++i) {
        if (sides_[i] != Censoring::none) {
            censored.push_back(i);
        }
    }
    // Each point's factor in the posterior, as a precision and the precision times the mean.
    std::vector<std::array<double, 2>> factors(censored.size());
    std::vector<Indices> chosen(censored.size());
    const auto renew = [&](std::size_t c, int sweep) {
        const Index i = censored[c];
        const Point& point = process.network[i];
        double mean = 0;
        double variance = process.covariance.variance();
        if (sweep == 0) {
            chosen[c] =
                process.network.neighbours(point, neighbours, Mask::gap(point.time, point.time));
        } else {
            const std::size_t count = chosen[c].size();
            const Square lower =
                process.factor(process.covariance, chosen[c], process.gather(chosen[c], point));
            Vector values(count);
            std::ranges::transform(chosen[c], values.begin(),
                                   [&](Index j) { return process.values[j]; });
            solve_lower(lower, values);
            mean = dot(values, lower.row(count));
            variance = square(lower(count, count));
        }
        const Truncated given(mean, std::sqrt(variance), stated_[i], sides_[i]);
        const double share = std::clamp(given.narrowing(), 1e-6, 1 - 1e-6);
        const double precision = share / (1 - share) / variance;
        const double value = mean + (given.mean() - mean) / share;
        factors[c] = {std::lerp(factors[c][0], precision, sweep == 0 ? 1 : step),
                      std::lerp(factors[c][1], precision * value, sweep == 0 ? 1 : step)};
        completed_[i] = given.quantile(Random(i).uniform());
    };
    for (int sweep = 0; sweep < sweeps; ++sweep) {
        constexpr std::size_t piece = 64;
        host.parallel_for((censored.size() + piece - 1) / piece, [&](std::size_t p) {
            for (std::size_t c = p * piece; c < std::min((p + 1) * piece, censored.size()); ++c) {
                renew(c, sweep);
            }
        });
        for (std::size_t c = 0; c < censored.size(); ++c) {
            process.values[censored[c]] = factors[c][1] / factors[c][0];
            process.errors[censored[c]] = 1 / factors[c][0];
        }
    }
}

void Limits::load(Reader& in, std::size_t points) {
    in.get(sides_, stated_);
    Reader::require(stated_.size() == sides_.size() && (!any() || sides_.size() == points));
}

}  // namespace bnf::kriging
