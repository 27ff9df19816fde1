// A Gaussian process that is known by its means over blocks:
//
//   value = trend + the mean of the field over the block + noise
//
// The field has a stated covariance, and includes its nugget. Values are on a scale of about one.
#pragma once

#include "kriging/blocks/block_search.hpp"
#include "kriging/blocks/integrals.hpp"

#include <bnf/host.hpp>

namespace bnf::kriging {

/// Blocks, with the columns of their trend.
struct BlockRows {
    std::vector<Block> blocks;
    Vector design;

    std::size_t size() const { return blocks.size(); }
    std::size_t columns() const { return design.size() / size(); }
    std::span<const double> row(std::size_t r) const {
        return std::span(design).subspan(r * columns(), columns());
    }
    std::vector<Block> select(std::span<const Index> rows) const;
};

/// One draw of the parameters from their posterior.
struct BlockParameters {
    StatedCovariance covariance;
    /// The variance of every measurement's own error.
    double noise = 0;
    Separated separated{};
    /// The trend's, and the Cholesky factor of their precision.
    Vector coefficients{};
    Square precision{0};
};

/// A block's value given the record, and the variance of a measurement's own error.
struct BlockEstimate {
    double mean = 0;
    double variance = 0;
    double noise = 0;
};

struct BlockProcess {
    /// Rows x parameters.
    std::vector<BlockEstimate> predict(const BlockRows& asked,
                                       std::span<const BlockParameters> parameters) const;

    /// As Model::draw(). The parameters take turns.
    void draw(const BlockRows& asked, std::span<const BlockParameters> parameters, Random random,
              bool noise, const Host& host, View<double> out) const;

    /// The asked rows by their anchors. Each group is conditioned on the same recorded blocks.
    std::map<Indices, Indices> group(const BlockRows& asked) const;

    /// The variances of the errors of some recorded rows.
    Vector noise_of(const Indices& rows, double noise) const;

    /// What is added to the trend of a block whose value has this variance. The mean of a rate is
    /// above the exponential of the mean of its logarithm, by as much as the rate varies within the
    /// block. With this offset, blocks of every size expect the same rate.
    double offset(double variance) const { return -log_scale * variance / 2; }

    Quadrature quadrature;
    BlockRows record;
    Vector values;
    /// Known variances of the values' errors, besides the noise; or empty.
    Vector errors;
    BlockSearch search;
    std::size_t neighbours = 0;
    /// If the values are logarithms, what they were divided by; otherwise 0.
    double log_scale = 0;
};

}  // namespace bnf::kriging
