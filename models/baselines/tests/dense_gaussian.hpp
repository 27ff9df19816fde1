// Textbook Gaussian conditioning, sharing no arithmetic with the models that it checks.
#pragma once

#include <cmath>
#include <functional>
#include <numbers>
#include <numeric>
#include <vector>

namespace bnf::testing {

using Reals = std::vector<double>;

inline double inner(const Reals& a, const Reals& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// The lower Cholesky factor of the matrix with the given entries.
class DenseFactor {
public:
    DenseFactor(std::size_t size, const std::function<double(std::size_t, std::size_t)>& entry) {
        for (std::size_t r = 0; r < size; ++r) {
            Reals row(r);
            for (std::size_t c = 0; c < r; ++c) {
                row[c] = entry(r, c);
            }
            row = whiten(row);
            row.push_back(std::sqrt(entry(r, r) - inner(row, row)));
            log_determinant += 2 * std::log(row.back());
            rows_.push_back(std::move(row));
        }
    }

    /// L^-1 b
    Reals whiten(Reals b) const {
        for (std::size_t r = 0; r < b.size(); ++r) {
            const double* row = rows_[r].data();
            b[r] = (b[r] - std::inner_product(row, row + r, b.data(), 0.0)) / row[r];
        }
        return b;
    }

    /// L z
    Reals colour(const Reals& z) const {
        Reals result(z.size());
        for (std::size_t r = 0; r < z.size(); ++r) {
            result[r] = inner(rows_[r], z);
        }
        return result;
    }

    double log_determinant = 0;

private:
    std::vector<Reals> rows_;
};

/// y ~ N(X b, covariance + noise I), with b by generalised least squares. Points are numbered with
/// the observed ones first, and each column of X has a value for every point.
class DenseGaussian {
public:
    using Covariance = std::function<double(std::size_t, std::size_t)>;

    DenseGaussian(Covariance covariance, double noise, const Reals& y, std::vector<Reals> columns)
        : covariance_(std::move(covariance)),
          noise_(noise),
          factor_(y.size(),
                  [&](auto i, auto j) { return covariance_(i, j) + (i == j ? noise : 0); }),
          y_(factor_.whiten(y)),
          columns_(std::move(columns)),
          whitened_(whiten_columns()),
          effects_(columns_.size(),
                   [&](auto i, auto j) { return inner(whitened_[i], whitened_[j]); }),
          explained_(effects_.whiten(project(y_))) {}

    /// The negative log likelihood per observation, at the best b.
    double loss() const {
        const double squares = inner(y_, y_) - inner(explained_, explained_);
        return (std::log(2 * std::numbers::pi) + (factor_.log_determinant + squares) / y_.size()) /
               2;
    }

    /// The mean and variance of a new observation, by universal kriging.
    std::pair<double, double> predict(std::size_t point) const {
        Reals k(y_.size());
        for (std::size_t i = 0; i < k.size(); ++i) {
            k[i] = covariance_(point, i);
        }
        k = factor_.whiten(k);
        Reals unexplained = project(k);
        for (std::size_t c = 0; c < columns_.size(); ++c) {
            unexplained[c] = columns_[c][point] - unexplained[c];
        }
        unexplained = effects_.whiten(unexplained);
        return {inner(k, y_) + inner(unexplained, explained_),
                covariance_(point, point) + noise_ - inner(k, k) + inner(unexplained, unexplained)};
    }

private:
    std::vector<Reals> whiten_columns() const {
        std::vector<Reals> whitened = columns_;
        for (Reals& column : whitened) {
            column.resize(y_.size());
            column = factor_.whiten(column);
        }
        return whitened;
    }

    Reals project(const Reals& values) const {
        Reals products(whitened_.size());
        for (std::size_t c = 0; c < products.size(); ++c) {
            products[c] = inner(whitened_[c], values);
        }
        return products;
    }

    Covariance covariance_;
    double noise_;
    DenseFactor factor_;
    Reals y_;
    std::vector<Reals> columns_, whitened_;
    DenseFactor effects_;
    Reals explained_;
};

}  // namespace bnf::testing
