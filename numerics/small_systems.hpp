// Symmetric systems of a few dozen unknowns, of which kriging solves one for every row.
//
// These are not Eigen's, which fixes its instruction set when it is compiled and is blocked for
// large matrices. At 31 and 49 unknowns on a Zen 3 they take a quarter to two thirds of its time
// (`bnf_benchmarks --benchmark_filter=small_system`).
#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace bnf::numerics {

using Vector = std::vector<double>;

/// Row-major, with rows padded to whole vectors. Where only the lower triangle is said to be set,
/// the upper one holds finite numbers of no meaning.
class Square {
public:
    explicit Square(std::size_t size = 0) { resize(size); }

    std::size_t size() const { return size_; }
    double& operator()(std::size_t i, std::size_t j) { return values_[i * stride_ + j]; }
    double operator()(std::size_t i, std::size_t j) const { return values_[i * stride_ + j]; }
    std::span<double> row(std::size_t i) { return {values_.data() + i * stride_, size_}; }
    std::span<const double> row(std::size_t i) const {
        return {values_.data() + i * stride_, size_};
    }

    /// Sets every entry to zero.
    void resize(std::size_t size);

    /// Adds `weight` x x' to the lower triangle.
    void add_outer(std::span<const double> x, double weight);

    /// Adds `weight` times a matrix of the same size.
    void add(const Square& other, double weight);

    /// out := this x, for a symmetric matrix with both triangles filled.
    void multiply(std::span<const double> x, std::span<double> out) const;

private:
    std::size_t size_ = 0;
    std::size_t stride_ = 0;
    Vector values_;
};

/// Over the length of `a`.
double dot(std::span<const double> a, std::span<const double> b);

/// Replaces the lower triangle of A by L, where A = L L'. A pivot that rounding has wiped out is
/// raised to a tiny share of its diagonal entry.
void factorise(Square& matrix);

/// x := inverse(L) x and x := inverse(L') x, for the leading block of the size of x.
void solve_lower(const Square& factor, std::span<double> x);
void solve_upper(const Square& factor, std::span<double> x);

/// x := inverse(L L') x.
void solve(const Square& factor, std::span<double> x);

/// The inverse of L L', with both triangles filled.
Square inverse(const Square& factor);

/// Weighted least squares with independent normal priors, accumulated a row at a time.
class Regression {
public:
    explicit Regression(std::size_t columns) : gram_(columns), moment_(columns) {}

    void add(std::span<const double> x, double y, double weight = 1);

    /// A prior on one coefficient, worth `weight` rows.
    void prior(std::size_t column, double mean, double weight);

    Vector coefficients() const;

    /// The coefficients' covariance, if a row of weight 1 has variance 1.
    Square covariance() const;

private:
    Square gram_;
    Vector moment_;
};

inline double square(double x) {
    return x * x;
}

/// Of at least one value.
double quantile_of(Vector values, double level);

}  // namespace bnf::numerics
