// The covariance of two blocks is the mean of the field's over every pair of their points.
//
// The field's covariance is interpolated between fixed distances and lags. A pair of places, or of
// periods, is then a few weights on those nodes, which no parameter changes. The table at the nodes
// is split into a short sum of products, so that space and time are integrated apart.
#pragma once

#include "kriging/blocks/block.hpp"
#include "kriging/stated_covariance.hpp"

#include <mutex>
#include <unordered_map>

namespace bnf::kriging {

/// Weights on consecutive nodes.
struct NodeWeights {
    std::size_t first = 0;
    Vector values;
};

/// Nodes that are evenly spaced up to about `finest`, and a tenth apart from there to `longest`.
struct Nodes {
    double finest = 1;
    double longest = 1;

    std::size_t size() const;
    double at(double index) const;

    /// Of the weighted sum of a function at some arguments, by cubic interpolation. The arguments
    /// are overwritten.
    NodeWeights weigh(std::span<double> arguments, std::span<const double> weights) const;
};

class Quadrature {
public:
    Nodes distances, lags;

    /// Remembers the pairs of recorded places that include an area. Thread-safe.
    NodeWeights between(const Place& a, const Place& b) const;
    NodeWeights between(const Period& a, const Period& b) const;

    /// Whether the covariance depends on the distance and the lag alone, and slowly enough.
    bool suits(const StatedCovariance& covariance) const;

private:
    mutable std::mutex mutex_;
    mutable std::unordered_map<std::uint64_t, NodeWeights> areas_;
};

/// Pairs of blocks, with each distinct pair of places and of periods weighed once.
class BlockPairs {
public:
    struct Entry {
        Index places = 0;
        Index periods = 0;
        /// The share of the nugget that they have in common. It is independent between points and
        /// between steps, so a period has less of it and an area has none.
        double overlap = 0;
    };

    explicit BlockPairs(const Quadrature& quadrature) : quadrature_(quadrature) {}

    Entry add(const Block& a, const Block& b);

    /// The lower triangle, row by row.
    std::vector<Entry> add_all(std::span<const Block> blocks);

    std::vector<NodeWeights> places, periods;

private:
    using PeriodKey = std::array<double, 5>;

    struct Hash {
        std::size_t operator()(const PeriodKey& key) const;
    };

    const Quadrature& quadrature_;
    std::unordered_map<std::uint64_t, Index> place_numbers_;
    std::unordered_map<PeriodKey, Index, Hash> period_numbers_;
};

/// A covariance at the nodes: the sum of some functions of the distance times some of the lag.
struct Separated {
    Separated() = default;
    Separated(const StatedCovariance& covariance, const Quadrature& quadrature);

    std::vector<Vector> of_distance, of_lag;
    double nugget = 0;
};

/// The covariances of some pairs of blocks.
class Integrals {
public:
    Integrals(const Separated& covariance, const BlockPairs& pairs);

    double operator()(const BlockPairs::Entry& entry) const {
        double sum = nugget_ * entry.overlap;
        for (std::size_t r = 0; r < rank_; ++r) {
            sum += places_[entry.places * rank_ + r] * periods_[entry.periods * rank_ + r];
        }
        return sum;
    }

    /// The Cholesky factor of a lower triangle, with `noise` on its diagonal.
    Square factor(std::span<const BlockPairs::Entry> entries, std::span<const double> noise) const;

private:
    std::size_t rank_;
    double nugget_;
    Vector places_, periods_;
};

/// Where a block meets itself in a lower triangle.
inline std::size_t on_diagonal(std::size_t i) {
    return i * (i + 3) / 2;
}

}  // namespace bnf::kriging
