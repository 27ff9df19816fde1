#include "study/mann_whitney.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

namespace bnf {
namespace {

/// Twice each value's rank, so that the mean rank of tied values is a whole number.
std::vector<std::size_t> doubled_ranks(const std::vector<double>& values) {
    std::vector<double> sorted = values;
    std::sort(sorted.begin(), sorted.end());
    std::vector<std::size_t> ranks;
    ranks.reserve(values.size());
    for (const double value : values) {
        const auto [low, high] = std::equal_range(sorted.begin(), sorted.end(), value);
        ranks.push_back(static_cast<std::size_t>((low - sorted.begin()) + (high - sorted.begin())) +
                        1);
    }
    return ranks;
}

/// Twice the smaller tail of the sum of `size` of the ranks, over all ways to choose them.
double exact_p(const std::vector<std::size_t>& ranks, std::size_t size, std::size_t observed) {
    const std::size_t total = ranks.size() * (ranks.size() + 1);
    std::vector<std::vector<double>> ways(size + 1, std::vector<double>(total + 1));
    ways[0][0] = 1;
    for (const std::size_t rank : ranks) {
        for (std::size_t chosen = size; chosen > 0; --chosen) {
            for (std::size_t sum = rank; sum <= total; ++sum) {
                ways[chosen][sum] += ways[chosen - 1][sum - rank];
            }
        }
    }
    const auto at = ways[size].begin() + static_cast<std::ptrdiff_t>(observed);
    const double below = std::accumulate(ways[size].begin(), at, 0.0);
    const double above = std::accumulate(at + 1, ways[size].end(), 0.0);
    return 2 * (std::min(below, above) + *at) / (below + *at + above);
}

/// Var(U) = mn / (N (N - 1)) times the sum of squares of the ranks about their mean.
double approximate_p(const std::vector<std::size_t>& ranks, double m, double n, double u) {
    double squares = 0;
    for (const std::size_t rank : ranks) {
        const double deviation = (static_cast<double>(rank) - (m + n + 1)) / 2;
        squares += deviation * deviation;
    }
    const double variance = m * n * squares / ((m + n) * (m + n - 1));
    return variance > 0 ? std::erfc((std::abs(u - m * n / 2) - 0.5) / std::sqrt(2 * variance)) : 1;
}

}  // namespace

RankTest mann_whitney(std::span<const double> first, std::span<const double> second) {
    std::vector<double> all(first.begin(), first.end());
    all.insert(all.end(), second.begin(), second.end());
    const std::vector<std::size_t> ranks = doubled_ranks(all);
    const std::size_t sum =
        std::accumulate(ranks.begin(), ranks.begin() + std::ssize(first), std::size_t{0});

    const auto m = static_cast<double>(first.size());
    const auto n = static_cast<double>(second.size());
    const double u = (static_cast<double>(sum) - m * (m + 1)) / 2;
    const double p =
        all.size() <= 50 ? exact_p(ranks, first.size(), sum) : approximate_p(ranks, m, n, u);
    const double log_orders = std::lgamma(m + n + 1) - std::lgamma(m + 1) - std::lgamma(n + 1);
    return {u, std::min(p, 1.0), std::min(2 * std::exp(-log_orders), 1.0)};
}

}  // namespace bnf
