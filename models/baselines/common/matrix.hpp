// Dense algebra in double, behind a header that is cheap to compile. It all runs on the calling
// thread, so results do not depend on the thread count.
#pragma once

#include <bnf/archive.hpp>
#include <bnf/view.hpp>

#include <vector>

namespace bnf::baselines {

using Vector = std::vector<double>;
using MatrixView = View<const double>;

/// Row-major, and zero when made.
class Matrix {
public:
    Matrix() = default;
    Matrix(std::size_t rows, std::size_t columns)
        : rows_(rows), columns_(columns), values_(rows * columns) {}
    explicit Matrix(MatrixView from);

    static Matrix identity(std::size_t size);

    std::size_t rows() const { return rows_; }
    std::size_t columns() const { return columns_; }
    double& operator()(std::size_t r, std::size_t c) { return values_[r * columns_ + c]; }
    double operator()(std::size_t r, std::size_t c) const { return values_[r * columns_ + c]; }
    std::span<double> row(std::size_t r) { return all().row(r); }
    std::span<const double> row(std::size_t r) const { return all().row(r); }

    View<double> all() { return view(values_, rows_, columns_); }
    MatrixView all() const { return view(values_, rows_, columns_); }
    operator MatrixView() const { return all(); }

    View<double> block(std::size_t r, std::size_t c, std::size_t height, std::size_t width) {
        return all().slice_rows(r, height).slice_columns(c, width);
    }
    MatrixView block(std::size_t r, std::size_t c, std::size_t height, std::size_t width) const {
        return all().slice_rows(r, height).slice_columns(c, width);
    }

    void save(Writer& out) const { out.put(rows_, columns_, values_); }
    void load(Reader& in);

private:
    std::size_t rows_ = 0;
    std::size_t columns_ = 0;
    Vector values_;
};

/// One side of a product: a matrix as it stands, or `transposed(matrix)`, which copies nothing.
struct Operand {
    Operand(MatrixView stored, bool flip = false) : values(stored), flipped(flip) {}
    Operand(View<double> stored) : values(stored) {}
    Operand(const Matrix& stored) : values(stored.all()) {}

    std::size_t rows() const { return flipped ? values.columns : values.rows; }
    std::size_t columns() const { return flipped ? values.rows : values.columns; }

    MatrixView values;
    bool flipped = false;
};

inline Operand transposed(MatrixView matrix) {
    return {matrix, true};
}

/// out += scale * a * b
void add_product(View<double> out, Operand a, Operand b, double scale = 1);
Matrix product(Operand a, Operand b, double scale = 1);
Vector product(Operand a, std::span<const double> x);

/// out += scale * term
void add(View<double> out, Operand term, double scale = 1);
void add(std::span<double> out, std::span<const double> term, double scale = 1);

/// out += scale * a b'
void add_outer(View<double> out, std::span<const double> a, std::span<const double> b,
               double scale = 1);

/// The sum of the products of matching elements.
double dot(std::span<const double> a, std::span<const double> b);
double dot(MatrixView a, MatrixView b);

/// Replaces a square matrix by the mean of itself and its transpose.
void symmetrise(Matrix& matrix);

class Singular : public FitError {
public:
    Singular() : FitError("a covariance matrix is singular to working precision") {}
};

/// L L' of a symmetric matrix. Throws Singular unless it is positive definite.
class Cholesky {
public:
    explicit Cholesky(Matrix matrix);

    const Matrix& lower() const { return lower_; }
    double log_determinant() const;

    /// L^-1 b
    Matrix whiten(Matrix b) const;
    Vector whiten(Vector b) const;

    /// (L L')^-1
    Matrix inverse() const;

private:
    Matrix lower_;
};

/// The eigenvalues of a symmetric matrix, ascending, with a unit eigenvector in each row.
struct Spectrum {
    explicit Spectrum(const Matrix& symmetric);

    Vector values;
    Matrix vectors;
};

}  // namespace bnf::baselines
