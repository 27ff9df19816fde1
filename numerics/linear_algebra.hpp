// Eigen's dense matrices, stored by rows as views are. Decompositions are slow to compile, so they
// are instantiated once. All runs on the calling thread, so no result depends on the thread count.
#pragma once

#include "numerics/kernels/gemm.hpp"

#include <bnf/archive.hpp>

#include <Eigen/Core>

namespace bnf::algebra {

using Eigen::Index;
using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using Vector = Eigen::VectorXd;

inline Eigen::Map<const Vector> as_vector(std::span<const double> values) {
    return {values.data(), std::ssize(values)};
}

inline Eigen::Map<const Matrix, 0, Eigen::OuterStride<>> as_matrix(View<const double> values) {
    return {values.data, static_cast<Index>(values.rows), static_cast<Index>(values.columns),
            Eigen::OuterStride<>(static_cast<Index>(values.stride))};
}

inline View<const double> as_view(const Matrix& matrix) {
    return view(matrix, matrix.rows(), matrix.cols());
}

/// a b, for matrices, their blocks and their transposes. Eigen's own product keeps to the
/// instructions that every processor has, and takes 2.6 times as long at sizes 32 to 128 on
/// a Zen 3 (`bnf_benchmarks --benchmark_filter=square_product`).
template <class A, class B>
Matrix product(const A& a, const B& b) {
    using Operand = kernels::Operand<double>;
    eigen_assert(a.cols() == b.rows());
    Matrix result(a.rows(), b.cols());
    kernels::gemm(Operand(a.data(), a.rows(), a.cols(), a.rowStride(), a.colStride()),
                  Operand(b.data(), b.rows(), b.cols(), b.rowStride(), b.colStride()),
                  view(result, a.rows(), b.cols()));
    return result;
}

/// The sum of the products of matching elements: the trace of a' b.
double inner(const Matrix& a, const Matrix& b);

/// The mean of a square matrix and its transpose.
Matrix symmetrised(const Matrix& matrix);

void put_matrix(Writer& out, const Matrix& matrix);
Matrix get_matrix(Reader& in);

class Singular : public FitError {
public:
    Singular() : FitError("a covariance matrix is singular to working precision") {}
};

/// L L' of a symmetric matrix. Throws Singular unless it is positive definite.
struct Cholesky {
    explicit Cholesky(const Matrix& symmetric);

    double log_determinant() const;

    /// L^-1 b
    Matrix whiten(Matrix b) const;
    Vector whiten_vector(Vector b) const;

    /// (L L')^-1
    Matrix inverse() const;

    Matrix lower;
};

/// The eigenvalues of a symmetric matrix, ascending, with a unit eigenvector in each row.
struct Spectrum {
    explicit Spectrum(const Matrix& symmetric);

    Vector values;
    Matrix vectors;
};

}  // namespace bnf::algebra
