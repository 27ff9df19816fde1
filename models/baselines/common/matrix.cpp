#include "common/matrix.hpp"

#include "numerics/kernels/gemm.hpp"

#include <bnf/vectorised.hpp>

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

namespace bnf::baselines {

Matrix::Matrix(MatrixView from) : rows_(from.rows), columns_(from.columns) {
    values_.reserve(rows_ * columns_);
    for (std::size_t r = 0; r < rows_; ++r) {
        values_.insert(values_.end(), from.row(r).begin(), from.row(r).end());
    }
}

Matrix Matrix::identity(std::size_t size) {
    Matrix result(size, size);
    for (std::size_t i = 0; i < size; ++i) {
        result(i, i) = 1;
    }
    return result;
}

void Matrix::load(Reader& in) {
    in.get(rows_, columns_, values_);
    Reader::require((rows_ | columns_) >> 32 == 0 && rows_ * columns_ == values_.size());
}

void add_product(View<double> out, Operand a, Operand b, double scale) {
    const auto side = [](const Operand& x) {
        return x.flipped ? kernels::transposed(x.values) : kernels::Operand<double>(x.values);
    };
    if (std::abs(scale) == 1) {
        kernels::gemm(side(a), side(b), out,
                      scale > 0 ? kernels::Into::add : kernels::Into::subtract);
    } else {
        add(out, product(a, b), scale);
    }
}

Matrix product(Operand a, Operand b, double scale) {
    Matrix result(a.rows(), b.columns());
    add_product(result.all(), a, b, scale);
    return result;
}

Vector product(Operand a, std::span<const double> x) {
    Vector result(a.rows());
    for (std::size_t r = 0; r < a.values.rows; ++r) {
        if (a.flipped) {
            add(result, a.values.row(r), x[r]);
        } else {
            result[r] = dot(a.values.row(r), x);
        }
    }
    return result;
}

void add(View<double> out, Operand term, double scale) {
    const MatrixView from = term.values;
    if (term.flipped) {
        for (std::size_t r = 0; r < out.rows; ++r) {
            for (std::size_t c = 0; c < out.columns; ++c) {
                out(r, c) += scale * from(c, r);
            }
        }
    } else if (out.stride == out.columns && from.stride == out.columns) {
        const std::size_t size = out.rows * out.columns;
        add(std::span(out.data, size), std::span(from.data, size), scale);
    } else {
        for (std::size_t r = 0; r < out.rows; ++r) {
            add(out.row(r), from.row(r), scale);
        }
    }
}

void add(std::span<double> out, std::span<const double> term, double scale) {
    double* to = out.data();
    const double* from = term.data();
    for_each_lane(out.size(), [=](std::size_t i) { to[i] += scale * from[i]; });
}

double dot(std::span<const double> a, std::span<const double> b) {
    using Column = Eigen::Map<const Eigen::VectorXd>;
    return Column(a.data(), std::ssize(a)).dot(Column(b.data(), std::ssize(a)));
}

double dot(MatrixView a, MatrixView b) {
    double sum = 0;
    for (std::size_t r = 0; r < a.rows; ++r) {
        sum += dot(a.row(r), b.row(r));
    }
    return sum;
}

void add_outer(View<double> out, std::span<const double> a, std::span<const double> b,
               double scale) {
    for (std::size_t r = 0; r < out.rows; ++r) {
        add(out.row(r), b, scale * a[r]);
    }
}

void symmetrise(Matrix& matrix) {
    for (std::size_t r = 0; r < matrix.rows(); ++r) {
        for (std::size_t c = 0; c < r; ++c) {
            matrix(r, c) = matrix(c, r) = (matrix(r, c) + matrix(c, r)) / 2;
        }
    }
}

namespace {

/// Eigen reads by columns, so this is the transpose.
Eigen::Map<Eigen::MatrixXd> by_columns(Matrix& matrix) {
    return {matrix.all().data, static_cast<Eigen::Index>(matrix.columns()),
            static_cast<Eigen::Index>(matrix.rows())};
}

/// b = L^-1 b, by halves so that nearly all the work is in the fast product.
void substitute(MatrixView lower, View<double> b) {
    const std::size_t size = lower.rows;
    if (size <= 8) {
        for (std::size_t r = 0; r < size; ++r) {
            for (std::size_t c = 0; c < r; ++c) {
                add(b.row(r), b.row(c), -lower(r, c));
            }
            const double inverse = 1 / lower(r, r);
            for (double& x : b.row(r)) {
                x *= inverse;
            }
        }
        return;
    }
    const std::size_t half = size / 2;
    const MatrixView bottom = lower.slice_rows(half, size - half);
    substitute(lower.slice_rows(0, half), b.slice_rows(0, half));
    add_product(b.slice_rows(half, size - half), bottom.slice_columns(0, half),
                b.slice_rows(0, half), -1);
    substitute(bottom.slice_columns(half, size - half), b.slice_rows(half, size - half));
}

}  // namespace

Cholesky::Cholesky(Matrix matrix) : lower_(matrix.rows(), matrix.rows()) {
    const Eigen::LLT<Eigen::MatrixXd> factor(by_columns(matrix));
    for (std::size_t r = 0; r < lower_.rows(); ++r) {
        for (std::size_t c = 0; c <= r; ++c) {
            lower_(r, c) = factor.matrixLLT()(r, c);
        }
        if (factor.info() != Eigen::Success || !std::isfinite(lower_(r, r))) {
            throw Singular();
        }
    }
}

double Cholesky::log_determinant() const {
    double sum = 0;
    for (std::size_t i = 0; i < lower_.rows(); ++i) {
        sum += std::log(lower_(i, i));
    }
    return 2 * sum;
}

Matrix Cholesky::whiten(Matrix b) const {
    substitute(lower_, b.all());
    return b;
}

Vector Cholesky::whiten(Vector b) const {
    for (std::size_t r = 0; r < b.size(); ++r) {
        b[r] = (b[r] - dot(lower_.row(r).first(r), b)) / lower_(r, r);
    }
    return b;
}

Matrix Cholesky::inverse() const {
    const Matrix root = whiten(Matrix::identity(lower_.rows()));
    return product(transposed(root), root);
}

Spectrum::Spectrum(const Matrix& symmetric) : vectors(symmetric) {
    if (symmetric.rows() == 0) {
        return;
    }
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(by_columns(vectors));
    if (solver.info() != Eigen::Success) {
        throw FitError("a matrix holds numbers too large to work with");
    }
    values.assign(solver.eigenvalues().begin(), solver.eigenvalues().end());
    by_columns(vectors) = solver.eigenvectors();
}

}  // namespace bnf::baselines
