#include "numerics/small_systems.hpp"

#include <bnf/vectorised.hpp>

#include <algorithm>
#include <cmath>
#include <cstring>

namespace bnf::numerics {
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

// Rows this short would spend most of their time in the scalar ends of vectorised loops, so the
// busiest loops run over whole vectors, with zeros in the padding.
constexpr std::size_t lanes = 4;
using Lanes = double __attribute__((vector_size(lanes * sizeof(double))));

/// Lanes at any address. Clang would take a plain reference to them to be aligned.
struct __attribute__((packed, may_alias)) Unaligned {
    Lanes values;
};

std::size_t padded(std::size_t count) {
    return (count + lanes - 1) / lanes * lanes;
}

inline Unaligned& lanes_at(double* x) {
    return *reinterpret_cast<Unaligned*>(x);
}

inline const Unaligned& lanes_at(const double* x) {
    return *reinterpret_cast<const Unaligned*>(x);
}

/// A padded copy, valid until this thread's next call.
double* padded_copy(std::span<const double> x) {
    thread_local Vector copy;
    copy.resize(std::max(copy.size(), x.size() + lanes));
    std::fill_n(std::copy(x.begin(), x.end(), copy.data()), lanes, 0.0);
    return copy.data();
}

/// Calls `use(i, product)` with the product of x and each row from `first`, four rows at a time.
template <class Use>
inline void row_products(const Square& matrix, std::size_t first, const double* x,
                         std::size_t count, const Use& use) {
    const std::size_t last = matrix.size() - 1;
    for (std::size_t i = first; i <= last; i += lanes) {
        const double* rows[lanes];
        Lanes sums[lanes] = {};
#pragma GCC unroll 4
        for (std::size_t r = 0; r < lanes; ++r) {
            rows[r] = matrix.row(std::min(i + r, last)).data();
        }
        for (std::size_t k = 0; k < count; k += lanes) {
#pragma GCC unroll 4
            for (std::size_t r = 0; r < lanes; ++r) {
                sums[r] += lanes_at(rows[r] + k).values * lanes_at(x + k).values;
            }
        }
#pragma GCC unroll 4
        for (std::size_t r = 0; r < lanes; ++r) {
            if (i + r <= last) {
                use(i + r, (sums[r][0] + sums[r][2]) + (sums[r][1] + sums[r][3]));
            }
        }
    }
}

}  // namespace

void Square::resize(std::size_t size) {
    size_ = size;
    stride_ = padded(size);
    values_.assign(size * stride_, 0);
}

void Square::add_outer(std::span<const double> x, double weight) {
    const double* from = padded_copy(x);
    vectorised([from, weight, count = x.size(), first = values_.data(), stride = stride_] {
        for (std::size_t i = 0; i < count; ++i) {
            const double factor = weight * from[i];
            double* to = first + i * stride;
            for (std::size_t k = 0; k <= i; k += lanes) {
                lanes_at(to + k).values += factor * lanes_at(from + k).values;
            }
        }
    });
}

void Square::add(const Square& other, double weight) {
    vectorised([&] { add_multiple(values_.data(), other.values_.data(), weight, values_.size()); });
}

void Square::multiply(std::span<const double> x, std::span<double> out) const {
    const double* from = x.data();
    // By symmetry it is a sum of the rows, which needs no sum across a vector.
    vectorised([from, out, size = size_, first = values_.data(), stride = stride_] {
        constexpr std::size_t abreast = 6;
        for (std::size_t k = 0; k < size; k += abreast * lanes) {
            Lanes sums[abreast] = {};
            std::size_t starts[abreast];
#pragma GCC unroll 6
            for (std::size_t c = 0; c < abreast; ++c) {
                starts[c] = std::min(k + c * lanes, stride - lanes);
            }
            for (std::size_t i = 0; i < size; ++i) {
#pragma GCC unroll 6
                for (std::size_t c = 0; c < abreast; ++c) {
                    sums[c] += from[i] * lanes_at(first + i * stride + starts[c]).values;
                }
            }
            double found[abreast * lanes];
            std::memcpy(found, sums, sizeof(found));
            std::copy_n(found, std::min(size - k, abreast * lanes), out.data() + k);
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
            const double diagonal = pivot_row[j];
            std::fill(pivot_row + j, pivot_row + padded(j), 0.0);
            double pivot = 0;
            double reciprocal = 0;
            row_products(matrix, j, pivot_row, j, [&](std::size_t i, double sum) {
                if (i == j) {
                    pivot = std::sqrt(std::max(diagonal - sum, 1e-13 * diagonal + 1e-300));
                    reciprocal = 1 / pivot;
                } else {
                    matrix(i, j) = (matrix(i, j) - sum) * reciprocal;
                }
            });
            pivot_row[j] = pivot;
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
    Square rows(size);
    vectorised([&] {
        for (std::size_t i = 0; i < size; ++i) {
            const double reciprocal = 1 / factor(i, i);
            for (std::size_t first = 0; first < i; first += lanes) {
                Lanes sum = {};
                for (std::size_t k = first; k < i; ++k) {
                    sum -= factor(i, k) * lanes_at(&rows(k, first)).values;
                }
                lanes_at(&rows(i, first)).values = sum * reciprocal;
            }
            rows(i, i) = reciprocal;
        }
    });
    for (std::size_t i = 0; i < size; ++i) {
        result.add_outer(rows.row(i).first(i + 1), 1);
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

}  // namespace bnf::numerics
