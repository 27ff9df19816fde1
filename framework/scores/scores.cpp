#include "scores/scores.hpp"

#include "predictive/quadrature.hpp"

#include <bnf/normal.hpp>
#include <bnf/support.hpp>

#include <limits>

namespace bnf {
namespace {

/// E|X| for X ~ Normal(mean, sd).
double mean_absolute(double mean, double sd) {
    const double z = mean / sd;
    return mean * (2 * normal_cdf(z) - 1) + 2 * sd * normal_density(z);
}

/// CRPS = E|X - y| - E|X - X'| / 2, which has a closed form for a mixture of normals.
double normal_mixture_crps(View<const double> means, View<const double> sds, std::size_t r,
                           double y) {
    double to_target = 0;
    double between = 0;
    for (std::size_t i = 0; i < means.rows; ++i) {
        to_target += mean_absolute(means(i, r) - y, sds(i, r));
        between += sds(i, r) * std::numbers::inv_sqrtpi;
        for (std::size_t j = 0; j < i; ++j) {
            between += mean_absolute(means(i, r) - means(j, r), std::hypot(sds(i, r), sds(j, r)));
        }
    }
    const auto count = static_cast<double>(means.rows);
    return (to_target - between / count) / count;
}

/// Twice the mean pinball loss of angles, on a line through their median.
std::vector<double> angular_crps(const Predictive& predictive, std::span<const double> y) {
    constexpr std::size_t count = 49;
    std::array<double, count> levels{};
    for (std::size_t k = 0; k < count; ++k) {
        levels[k] = (static_cast<double>(k) + 0.5) / count;
    }
    std::vector<double> quantiles(y.size() * count);
    predictive.quantiles(levels, view(quantiles, y.size(), count));
    std::vector<double> scores(y.size());
    for (std::size_t i = 0; i < quantiles.size(); ++i) {
        const std::size_t r = i / count;
        const double median = quantiles[r * count + count / 2];
        const double error =
            std::remainder(y[r] - median, 360) - std::remainder(quantiles[i] - median, 360);
        scores[r] += 2 * error * (levels[i % count] - (error < 0 ? 1 : 0)) / count;
    }
    return scores;
}

}  // namespace

ScoredRow unwrapped(ScoredRow row) {
    for (double* angle : {&row.y, &row.mean}) {
        *angle = row.median + std::remainder(*angle - row.median, 360);
    }
    row.low -= row.low > row.median ? 360 : 0;
    row.high += row.high < row.median ? 360 : 0;
    return row;
}

std::array<double, 4> losses_of(const ScoredRow& row) {
    constexpr double alpha = 0.05;
    const double error = (std::isnan(row.mean) ? row.median : row.mean) - row.y;
    const double miss = std::max(row.low - row.y, 0.0) + std::max(row.y - row.high, 0.0);
    return {error * error, std::abs(row.median - row.y), row.high - row.low + 2 / alpha * miss,
            row.crps};
}

Scores pooled(const Scores& first, const Scores& second) {
    if (first.n == 0 || second.n == 0) {
        return first.n == 0 ? second : first;
    }
    const double share = static_cast<double>(first.n) / static_cast<double>(first.n + second.n);
    const auto mean = [&](double a, double b) { return share * a + (1 - share) * b; };
    return {first.n + second.n,
            std::sqrt(mean(first.rmse * first.rmse, second.rmse * second.rmse)),
            mean(first.mae, second.mae),
            mean(first.mis, second.mis),
            mean(first.crps, second.crps),
            mean(first.coverage, second.coverage)};
}

Scores score(std::span<const ScoredRow> rows) {
    constexpr double absent = std::numeric_limits<double>::quiet_NaN();
    Scores sum{.n = rows.size()};
    for (const ScoredRow& row : rows) {
        const auto [squared, absolute, interval, ranked] = losses_of(row);
        sum.rmse += squared;
        sum.mae += absolute;
        sum.mis += interval;
        sum.crps += ranked;
        sum.coverage += std::isnan(row.high - row.low)          ? absent
                        : row.y >= row.low && row.y <= row.high ? 1
                                                                : 0;
    }
    const auto n = static_cast<double>(rows.size());
    return {sum.n,        std::sqrt(sum.rmse / n), sum.mae / n, sum.mis / n,
            sum.crps / n, sum.coverage / n};
}

std::vector<double> crps(const Predictive& predictive, std::span<const double> y) {
    if (const_cast<Predictive&>(predictive).as<Angular>() != nullptr) {
        return angular_crps(predictive, y);
    }
    std::vector<double> scores(y.size());
    // The closed form's cost grows with the square of the components, and the integral's linearly.
    const auto* normal = const_cast<Predictive&>(predictive).as<NormalComponents>();
    if (normal != nullptr && normal->means().rows <= 128) {
        for (std::size_t r = 0; r < y.size(); ++r) {
            scores[r] = normal_mixture_crps(normal->means(), normal->sds(), r, y[r]);
        }
        return scores;
    }
    const auto add = [&](std::span<const double> x, std::span<const double> cdf,
                         std::span<const double> weight) {
        for (std::size_t r = 0; r < y.size(); ++r) {
            const double gap = cdf[r] - (y[r] <= x[r] ? 1 : 0);
            scores[r] += weight[r] * gap * gap;
        }
    };
    if (!integrate_cdf(predictive, y, add)) {
        scores.assign(y.size(), std::numeric_limits<double>::quiet_NaN());
    }
    return scores;
}

}  // namespace bnf
