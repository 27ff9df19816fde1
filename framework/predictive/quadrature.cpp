#include "predictive/quadrature.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace bnf {
namespace {

// The five-point Gauss-Legendre rule on 0..1.
constexpr std::array legendre_nodes{0.046910077030668, 0.230765344947158, 0.5, 0.769234655052842,
                                    0.953089922969332};
constexpr std::array legendre_weights{0.118463442528095, 0.239314335249683, 0.284444444444444,
                                      0.239314335249683, 0.118463442528095};

// Between these quantiles a CDF is nearly a polynomial, even with heavy tails.
constexpr std::array knot_levels{1e-9, 1e-6, 1e-4,  0.003,    0.03,     0.2,     0.5,
                                 0.8,  0.97, 0.997, 1 - 1e-4, 1 - 1e-6, 1 - 1e-9};

/// Each row's knots, with its split among them, in ascending order.
std::vector<double> knots_of(const Predictive& predictive, std::span<const double> split) {
    const std::size_t count = knot_levels.size() + 1;
    std::vector<double> knots(split.size() * count);
    const View<double> table = view(knots, split.size(), count);
    predictive.quantiles(knot_levels, table.slice_columns(0, count - 1));
    for (std::size_t r = 0; r < split.size(); ++r) {
        table(r, count - 1) = split[r];
        const std::span<double> row = table.row(r);
        std::rotate(std::upper_bound(row.begin(), row.end() - 1, split[r]), row.end() - 1,
                    row.end());
    }
    return knots;
}

}  // namespace

bool integrate_cdf(const Predictive& predictive, std::span<const double> split, AtNodes visit) {
    const std::size_t rows = split.size();
    std::vector<double> x(rows);
    std::vector<double> cdf(rows);
    std::vector<double> weight(rows);
    if (!predictive.cdf(split, cdf)) {
        return false;
    }
    const std::vector<double> knots = knots_of(predictive, split);
    const View<const double> table = view(knots, rows, knot_levels.size() + 1);

    // A discrete CDF is flat between whole numbers, so an interval is cut at them: into single
    // steps if it has at most 16, and else into 16 runs, each with the mean of its middle steps.
    const bool discrete = predictive.discrete();
    constexpr double runs = 16;
    for (std::size_t k = 0; k + 1 < table.columns; ++k) {
        for (std::size_t node = 0; node < (discrete ? 2 * runs : legendre_nodes.size()); ++node) {
            bool any = false;
            for (std::size_t r = 0; r < rows; ++r) {
                const double from = table(r, k);
                const double width = table(r, k + 1) - from;
                if (discrete) {
                    const double run = std::max(std::ceil(width / runs), 1.0);
                    const double start =
                        std::min(run * std::floor(static_cast<double>(node) / 2), width);
                    const double length = std::min(run, width - start);
                    x[r] = from + start + length / 2 + (node % 2 == 0 ? -0.25 : 0.25);
                    weight[r] = length / 2;
                } else {
                    x[r] = from + width * legendre_nodes[node];
                    weight[r] = width * legendre_weights[node];
                }
                any = any || weight[r] != 0;
            }
            if (any) {
                predictive.cdf(x, cdf);
                visit(x, cdf, weight);
            }
        }
    }
    return true;
}

// About the median m, E[(Y - m)^k] is the integral of k (x - m)^(k - 1) ([x >= m] - F(x)).
bool moments_from_cdf(const Predictive& predictive, std::span<double> mean,
                      std::span<double> variance) {
    const std::size_t rows = predictive.size();
    constexpr double omitted = 1e-9;
    std::vector<double> median(rows);
    std::vector<double> far(rows);
    predictive.quantiles(std::array{0.5}, view(median, rows, 1));
    std::vector<double> first(rows);
    std::vector<double> second(rows);
    const bool known = integrate_cdf(
        predictive, median,
        [&](std::span<const double> x, std::span<const double> at, std::span<const double> weight) {
            for (std::size_t r = 0; r < rows; ++r) {
                const double mass = weight[r] * ((x[r] >= median[r] ? 1 : 0) - at[r]);
                first[r] += mass;
                second[r] += 2 * (x[r] - median[r]) * mass;
            }
        });
    if (!known) {
        return false;
    }
    // Where the omitted tail would still change a moment, it is infinite or as good as.
    predictive.quantiles(std::array{1 - omitted}, view(far, rows, 1));
    for (std::size_t r = 0; r < rows; ++r) {
        const double reach = far[r] - median[r];
        const double size_of_mean = std::abs(median[r]) + std::abs(first[r]);
        const bool settled = omitted * reach <= 1e-3 * size_of_mean;
        mean[r] = settled ? median[r] + first[r] : std::nan("");
        variance[r] = settled && omitted * reach * reach <= 1e-2 * second[r]
                          ? second[r] - first[r] * first[r]
                          : std::nan("");
    }
    return true;
}

}  // namespace bnf
