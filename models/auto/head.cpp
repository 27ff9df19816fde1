#include "auto/head.hpp"

#include "auto/counts.hpp"

#include <bnf/normal.hpp>

namespace bnf::recipe {
namespace {

constexpr std::array<double, Head::components> usual_widths{-0.27, 0.07, 0.55};
constexpr std::array<double, Head::components> usual_logits{0, 0, -1.8};

struct Part {
    double weight = 0;
    double centre = 0;
    double spread = 0;
    /// Of the centre by `width` and by its own shift, and of the log spread by either width.
    double by_width = 0;
    double by_own_shift = 0;
    double free_share = 0;
};

std::array<Part, Head::components> parts_of(const Head::Outputs& outputs, const Baseline& baseline,
                                            bool counts) {
    const auto limited = [](double x) { return std::clamp(x, -12.0, 12.0); };
    const double width = baseline.spread * std::exp(limited(outputs[Head::width]));
    std::array<Part, Head::components> parts;
    double total = 0;
    for (std::size_t k = 0; k < parts.size(); ++k) {
        const double own =
            width * std::exp(limited(outputs[Head::own_width + k]) + usual_widths[k]);
        const double variance = square(own) + baseline.added_variance + (counts ? 1e-8 : 0);
        const double offset = width * outputs[Head::own_shift + k];
        const double moved = baseline.spread * outputs[Head::shift] + offset;
        parts[k] = {std::exp(limited(outputs[Head::logit + k]) + usual_logits[k]),
                    baseline.centre + (counts ? std::min(moved, 6.0) : moved),
                    std::sqrt(counts ? std::min(variance, 50.0) : variance),
                    offset,
                    width,
                    square(own) / variance};
        total += parts[k].weight;
    }
    for (Part& part : parts) {
        part.weight /= total;
    }
    return parts;
}

/// A likelihood, and its derivatives by the centre and by the log of the spread.
struct Likelihood {
    double value = 0;
    double by_centre = 0;
    double by_spread = 0;
};

/// Lengths are measured in `unit`, so that the value is of order 1.
Likelihood normal_likelihood(const Part& part, const Head::Observed& value, double unit) {
    const double a = (value.low - part.centre) / part.spread;
    const double b = (value.high - part.centre) / part.spread;
    const double length = std::min((value.high - value.low) / unit, 1.0);
    if (length < 0.02) {
        const double u = (a + b) / 2;
        const double density = normal_density(u) * unit / part.spread;
        return {density, density * u / part.spread, density * (u * u - 1)};
    }
    const auto edge = [](double u) {
        return std::isinf(u) ? std::array{0.0, 0.0}
                             : std::array{normal_density(u), u * normal_density(u)};
    };
    const auto [at_a, moment_a] = edge(a);
    const auto [at_b, moment_b] = edge(b);
    const double mass = a > 0 ? normal_cdf(-a) - normal_cdf(-b) : normal_cdf(b) - normal_cdf(a);
    return {mass / length, (at_a - at_b) / part.spread / length, (moment_a - moment_b) / length};
}

Likelihood count_likelihood(const Part& part, double y) {
    const LogMass mass = count_log_mass(y, std::exp(part.centre), square(part.spread));
    const double value = std::exp(mass.value) * (1 + y);
    return {value, value * mass.by_log_mean, 2 * value * mass.by_log_dispersion};
}

}  // namespace

Head::Observed Head::observed(double y, Censoring side) const {
    const double half = support_.whole ? 0.5 : 0;
    const bool bounded = !support_.angle;
    return {
        y,
        side == Censoring::below || (bounded && y <= support_.lower) ? -infinity : link_(y - half),
        side == Censoring::above || (bounded && y >= support_.upper) ? infinity : link_(y + half)};
}

double Head::loss(const Outputs& outputs, const Baseline& baseline, const Observed& value,
                  Outputs& gradient) const {
    constexpr double accident = 1e-9;
    const auto parts = parts_of(outputs, baseline, support_.exposure);
    std::array<Likelihood, components> own;
    double total = 0;
    for (std::size_t k = 0; k < components; ++k) {
        own[k] = support_.exposure ? count_likelihood(parts[k], value.y)
                                   : normal_likelihood(parts[k], value, baseline.spread);
        total += parts[k].weight * own[k].value;
    }
    gradient.fill(0);
    for (std::size_t k = 0; k < components; ++k) {
        const Part& part = parts[k];
        const double share = -part.weight / (total + accident);
        const double by_centre = share * own[k].by_centre;
        const double by_spread = share * own[k].by_spread * part.free_share;
        gradient[shift] += by_centre * baseline.spread;
        gradient[width] += by_centre * part.by_width + by_spread;
        gradient[own_shift + k] = by_centre * part.by_own_shift;
        gradient[own_width + k] = by_spread;
        gradient[logit + k] = share * (own[k].value - total);
    }
    return -std::log(total + accident);
}

void Head::append(const Outputs& outputs, const Baseline& baseline, double weight,
                  std::vector<Component>& out) const {
    for (const Part& part : parts_of(outputs, baseline, support_.exposure)) {
        // A mean count from no exposure is zero, though its logarithm is finite.
        const double count = part.centre < -600 ? 0 : std::exp(part.centre);
        out.push_back({weight * part.weight, support_.exposure ? count : part.centre, part.spread});
    }
}

std::unique_ptr<Distribution> Head::distribution(std::vector<Component> all, double correction,
                                                 const Inputs& inputs) const {
    const auto [guess, spread, added] = inputs.baselines[by_kriging];
    const double doubt = support_.exposure ? spread : spread / std::hypot(spread, guess);
    const double factor = std::exp(correction * doubt);
    for (Component& component : all) {
        component.centre *= factor;
        component.spread *= support_.exposure ? 1 : factor;
    }
    if (support_.exposure) {
        return negative_binomials(std::move(all));
    }
    const Link link{link_.power, link_.origin, factor * link_.shift, factor * inputs.knee};
    return linked_normals(all, link, support_.angle ? Support{guess - 180, guess + 180} : support_);
}

}  // namespace bnf::recipe
