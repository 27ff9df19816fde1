#include "kriging/dense.hpp"

#include <bnf/vectorised.hpp>

#include <algorithm>
#include <cmath>

namespace bnf::kriging {
namespace {

inline double dot_product(const double* a, const double* b, std::size_t count) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (std::size_t i = 0; i < count; ++i) {
        sum += a[i] * b[i];
    }
    return sum;
}

inline void add_multiple(double* to, const double* from, double factor, std::size_t count) {
#pragma omp simd
    for (std::size_t i = 0; i < count; ++i) {
        to[i] += factor * from[i];
    }
}

}  // namespace

void Square::add_outer(std::span<const double> x, double weight) {
    vectorised([&] {
        for (std::size_t i = 0; i < x.size(); ++i) {
            add_multiple(row(i).data(), x.data(), weight * x[i], i + 1);
        }
    });
}

void Square::add(const Square& other, double weight) {
    vectorised([&] { add_multiple(values_.data(), other.values_.data(), weight, values_.size()); });
}

void Square::multiply(std::span<const double> x, std::span<double> out) const {
    vectorised([&] {
        for (std::size_t i = 0; i < size_; ++i) {
            out[i] = dot_product(row(i).data(), x.data(), size_);
        }
    });
}

double dot(std::span<const double> a, std::span<const double> b) {
    return dot_product(a.data(), b.data(), a.size());
}

void factorise(Square& matrix) {
    vectorised([&] {
        for (std::size_t j = 0; j < matrix.size(); ++j) {
            double* pivot_row = matrix.row(j).data();
            const double least = 1e-13 * pivot_row[j] + 1e-300;
            pivot_row[j] =
                std::sqrt(std::max(pivot_row[j] - dot_product(pivot_row, pivot_row, j), least));
            const double reciprocal = 1 / pivot_row[j];
            for (std::size_t i = j + 1; i < matrix.size(); ++i) {
                double* row = matrix.row(i).data();
                row[j] = (row[j] - dot_product(row, pivot_row, j)) * reciprocal;
            }
        }
    });
}

void solve_lower(const Square& factor, std::span<double> x) {
    vectorised([&] {
        for (std::size_t i = 0; i < x.size(); ++i) {
            x[i] = (x[i] - dot_product(factor.row(i).data(), x.data(), i)) / factor(i, i);
        }
    });
}

void solve_upper(const Square& factor, std::span<double> x) {
    vectorised([&] {
        for (std::size_t i = x.size(); i-- > 0;) {
            x[i] /= factor(i, i);
            add_multiple(x.data(), factor.row(i).data(), -x[i], i);
        }
    });
}

void solve(const Square& factor, std::span<double> x) {
    solve_lower(factor, x);
    solve_upper(factor, x);
}

Square inverse(const Square& factor) {
    // With M = inverse(L), built row by row, the inverse is the sum of the rows' outer products.
    const std::size_t size = factor.size();
    Square result(size);
    Vector row(size);
    for (std::size_t i = 0; i < size; ++i) {
        const std::span<double> leading(row.data(), i + 1);
        std::fill(leading.begin(), leading.end(), 0.0);
        leading[i] = 1;
        solve_upper(factor, leading);
        result.add_outer(leading, 1);
    }
    for (std::size_t i = 0; i < size; ++i) {
        for (std::size_t j = 0; j < i; ++j) {
            result(j, i) = result(i, j);
        }
    }
    return result;
}

void Regression::add(std::span<const double> x, double y, double weight) {
    gram_.add_outer(x, weight);
    add_multiple(moment_.data(), x.data(), weight * y, x.size());
}

void Regression::prior(std::size_t column, double mean, double weight) {
    gram_(column, column) += weight;
    moment_[column] += weight * mean;
}

Vector Regression::coefficients() const {
    Square factor = gram_;
    factorise(factor);
    Vector result = moment_;
    solve(factor, result);
    return result;
}

Square Regression::covariance() const {
    Square factor = gram_;
    factorise(factor);
    return inverse(factor);
}

double quantile_of(Vector values, double level) {
    const auto rank = static_cast<std::ptrdiff_t>(level * static_cast<double>(values.size()));
    const auto at = std::min(values.begin() + rank, values.end() - 1);
    std::nth_element(values.begin(), at, values.end());
    return *at;
}

}  // namespace bnf::kriging
