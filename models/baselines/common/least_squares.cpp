#include "common/least_squares.hpp"

#include <algorithm>

namespace bnf::baselines {

namespace {

Matrix design_of(const CovariateSet& covariates, const Rows& rows) {
    const std::vector<float> values = covariates.compute(rows);
    Matrix design(rows.size(), covariates.size());
    std::ranges::copy(values, design.data());
    return design;
}

/// The sum over rows of z z', where z is the covariates, the standardised target and 1.
Matrix sum_products(const CovariateSet& covariates, const Rows& training, const Scaling& target,
                    const Host& host, Fitting& fitting) {
    constexpr std::size_t block_rows = 2048;
    constexpr std::size_t blocks_at_once = 8;
    const std::size_t p = covariates.size();
    fitting.require_memory(8.0 * blocks_at_once * (p + 2.0) * (p + 3.0 * block_rows),
                           "a regression on " + std::to_string(p) + " covariates");
    const std::size_t blocks = (training.size() + block_rows - 1) / block_rows;
    Matrix total = Matrix::Zero(p + 2, p + 2);
    for (std::size_t done = 0; done < blocks; done += blocks_at_once) {
        std::vector<Matrix> parts(std::min(blocks_at_once, blocks - done));
        host.parallel_for(parts.size(), [&](std::size_t i) {
            const std::size_t first = (done + i) * block_rows;
            const Rows rows = training.slice(first, std::min(block_rows, training.size() - first));
            Matrix z = Matrix::Ones(rows.size(), p + 2);
            z.leftCols(p) = design_of(covariates, rows);
            z.col(p) = (as_vector(rows.target).array() - target.centre) / target.scale;
            parts[i] = product(z.transpose(), z);
        });
        for (const Matrix& part : parts) {
            total += part;
        }
        fitting.progress(0);
    }
    return total;
}

}  // namespace

Matrix centred_design(const CovariateSet& covariates, const Rows& rows,
                      std::span<const double> centre) {
    return design_of(covariates, rows).rowwise() - as_vector(centre).transpose();
}

NormalEquations::NormalEquations(const CovariateSet& covariates, const Rows& training,
                                 const Host& host, Fitting& fitting)
    : rows(static_cast<double>(training.size())), target(Scaling::of(training.target)) {
    const std::size_t p = covariates.size();
    const Matrix sums = sum_products(covariates, training, target, host, fitting);
    const Vector totals = sums.col(p + 1);
    const Matrix covariance = (sums - product(totals, totals.transpose()) / rows) / rows;
    inverse_scale.resize(p);
    for (std::size_t i = 0; i < p; ++i) {
        centre.push_back(totals[i] / rows);
        inverse_scale[i] = covariance(i, i) > negligible ? 1 / std::sqrt(covariance(i, i)) : 0;
    }
    cross = covariance.col(p).head(p).cwiseProduct(inverse_scale);
    gram = inverse_scale.asDiagonal() * covariance.topLeftCorner(p, p) * inverse_scale.asDiagonal();
    squares = covariance(p, p);
}

}  // namespace bnf::baselines
