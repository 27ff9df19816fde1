#include "numerics/linear_algebra.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

namespace bnf::algebra {

double inner(const Matrix& a, const Matrix& b) {
    return a.cwiseProduct(b).sum();
}

Matrix symmetrised(const Matrix& matrix) {
    return (matrix + matrix.transpose()) / 2;
}

void put_matrix(Writer& out, const Matrix& matrix) {
    out.put(matrix.rows(), matrix.cols(),
            std::vector<double>(matrix.data(), matrix.data() + matrix.size()));
}

Matrix get_matrix(Reader& in) {
    std::size_t rows = 0;
    std::size_t columns = 0;
    std::vector<double> values;
    in.get(rows, columns, values);
    Reader::require((rows | columns) >> 32 == 0 && rows * columns == values.size());
    return as_matrix(view(values, rows, columns));
}

Cholesky::Cholesky(const Matrix& symmetric) {
    const Eigen::LLT<Eigen::MatrixXd> factor(symmetric.transpose());
    lower = factor.matrixL();
    if (factor.info() != Eigen::Success || !lower.diagonal().allFinite()) {
        throw Singular();
    }
}

double Cholesky::log_determinant() const {
    return 2 * lower.diagonal().array().log().sum();
}

Matrix Cholesky::whiten(Matrix b) const {
    lower.triangularView<Eigen::Lower>().solveInPlace(b);
    return b;
}

Vector Cholesky::whiten_vector(Vector b) const {
    lower.triangularView<Eigen::Lower>().solveInPlace(b);
    return b;
}

Matrix Cholesky::inverse() const {
    const Matrix root = whiten(Matrix::Identity(lower.rows(), lower.rows()));
    return product(root.transpose(), root);
}

Spectrum::Spectrum(const Matrix& symmetric) {
    if (symmetric.rows() == 0) {
        return;
    }
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(symmetric.transpose());
    if (solver.info() != Eigen::Success) {
        throw FitError("a matrix holds numbers too large to work with");
    }
    values = solver.eigenvalues();
    vectors = solver.eigenvectors().transpose();
}

}  // namespace bnf::algebra
