// Products on matrices that are kept as the kernel reads them, so that nothing is copied first.
//
// Each element is summed in the order of the inner index and reaches C in one addition, whatever
// other rows are in the call. That is why the field's results are the same at any thread count.
//
// A BLAS makes no such promise. On a tile these also outrun oneDNN, by 8 to 29% at four of the five
// widths in docs/benchmarks.md, and trail it by 2% at the other.
#pragma once

#include "numerics/kernels/gemm.hpp"

#include <span>

namespace bnf::kernels {

/// A matrix cut into strips of `width` columns. Each strip is row-major, and `step` after the last.
template <class T>
struct Strips {
    T* data = nullptr;
    std::size_t rows = 0;
    std::size_t columns = 0;
    std::size_t width = 1;
    std::size_t step = 0;

    operator Strips<const T>() const { return {data, rows, columns, width, step}; }

    std::size_t count() const { return (columns + width - 1) / width; }

    /// The last strip may have fewer columns than its stride.
    View<T> strip(std::size_t s) const {
        return {data + s * step, rows, std::min(width, columns - s * width), width};
    }

    Strips slice_rows(std::size_t first, std::size_t height) const {
        return {data + first * width, height, columns, width, step};
    }
};

/// An ordinary matrix is one strip.
inline Strips<const float> one_strip(View<const float> matrix) {
    return {matrix.data, matrix.rows, matrix.columns, matrix.stride, 0};
}

/// The width that the strips of a right operand must have on this processor.
std::size_t strip_width(std::size_t columns);

/// A times one strip of B.
struct StripProduct {
    StripProduct(Strips<const float> left, View<const float> right)
        : a(left.data, left.rows, left.columns, left.width, 1),
          run(left.width),
          run_step(left.step),
          b(right) {}
    StripProduct(Operand<float> left, View<const float> right)
        : a(left), run(left.columns), b(right) {}

    /// Column k is `a`'s column k % run, and k / run * run_step further on.
    Operand<float> a;
    std::size_t run;
    std::size_t run_step = 0;
    /// Aligned, with a stride from strip_width(). Its padding is read.
    View<const float> b;
    /// If not null, a row as long as that stride, which is added to each row of the product.
    const float* bias = nullptr;
    /// Memory that will be needed next, and is fetched meanwhile.
    std::span<const float> ahead;
};

/// C may have any of the strip's columns, padding included.
void multiply(const StripProduct& product, View<float> c, Into into);

/// out = A x, where A's strips have a width from strip_width(). The padding of both is read.
void multiply(Strips<const float> a, const float* x, float* out);

}  // namespace bnf::kernels
