#include "common/least_squares.hpp"

#include <algorithm>

namespace bnf::baselines {

Scaling Scaling::of(std::span<const double> values) {
    if (values.empty()) {
        return {};
    }
    // Sums are taken about the first value, so that a constant column has no spread at all.
    const auto count = static_cast<double>(values.size());
    double shift = 0;
    for (const double value : values) {
        shift += value - values[0];
    }
    const double centre = values[0] + shift / count;
    double squares = 0;
    for (const double value : values) {
        squares += (value - centre) * (value - centre);
    }
    if (!std::isfinite(squares)) {
        throw FitError("the data holds numbers too large to square; rescale its columns");
    }
    return {centre, squares > 0 ? std::sqrt(squares / count) : 1};
}

Matrix centred_design(const CovariateSet& covariates, const Rows& rows, const Vector& centre) {
    const std::vector<float> values = covariates.compute(rows);
    Matrix design(rows.size(), covariates.size());
    for (std::size_t r = 0; r < design.rows(); ++r) {
        for (std::size_t c = 0; c < design.columns(); ++c) {
            design(r, c) = values[r * design.columns() + c] - centre[c];
        }
    }
    return design;
}

namespace {

/// The sum over rows of z z', where z is the covariates, the standardised target and 1.
Matrix sum_products(const CovariateSet& covariates, const Rows& training, const Scaling& target,
                    const Host& host, Fitting& fitting) {
    constexpr std::size_t block_rows = 2048;
    constexpr std::size_t blocks_at_once = 8;
    const std::size_t p = covariates.size();
    fitting.require_memory(8.0 * blocks_at_once * (p + 2.0) * (p + 3.0 * block_rows),
                           "a regression on " + std::to_string(p) + " covariates");
    const std::size_t blocks = (training.size() + block_rows - 1) / block_rows;
    Matrix total(p + 2, p + 2);
    for (std::size_t done = 0; done < blocks; done += blocks_at_once) {
        std::vector<Matrix> parts(std::min(blocks_at_once, blocks - done));
        host.parallel_for(parts.size(), [&](std::size_t i) {
            const std::size_t first = (done + i) * block_rows;
            const Rows rows = training.slice(first, std::min(block_rows, training.size() - first));
            const std::vector<float> values = covariates.compute(rows);
            Matrix z(rows.size(), p + 2);
            for (std::size_t r = 0; r < rows.size(); ++r) {
                std::copy_n(values.data() + r * p, p, z.row(r).begin());
                z(r, p) = target.standardise(rows.target[r]);
                z(r, p + 1) = 1;
            }
            parts[i] = product(transposed(z), z);
        });
        for (const Matrix& part : parts) {
            add(total.all(), part);
        }
        fitting.progress(0);
    }
    return total;
}

}  // namespace

NormalEquations::NormalEquations(const CovariateSet& covariates, const Rows& training,
                                 const Host& host, Fitting& fitting)
    : rows(static_cast<double>(training.size())), target(Scaling::of(training.target)) {
    const std::size_t p = covariates.size();
    const Matrix sums = sum_products(covariates, training, target, host, fitting);
    const auto covariance = [&](std::size_t i, std::size_t j) {
        return (sums(i, j) - sums(i, p + 1) * sums(j, p + 1) / rows) / rows;
    };
    for (std::size_t i = 0; i < p; ++i) {
        const double variance = covariance(i, i);
        centre.push_back(sums(i, p + 1) / rows);
        inverse_scale.push_back(variance > negligible ? 1 / std::sqrt(variance) : 0);
        cross.push_back(covariance(i, p) * inverse_scale[i]);
    }
    gram = Matrix(p, p);
    for (std::size_t i = 0; i < p; ++i) {
        for (std::size_t j = 0; j < p; ++j) {
            gram(i, j) = covariance(i, j) * inverse_scale[i] * inverse_scale[j];
        }
    }
    squares = covariance(p, p);
}

}  // namespace bnf::baselines
