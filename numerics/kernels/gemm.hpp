// General matrix products on one thread, with the widest instruction set that the processor has.
//
// They are written by hand because Eigen cannot choose its instructions at run time, and takes 2.6
// times as long (`bnf_benchmarks --benchmark_filter=square_product`).
//
// Each element is summed in the order of the inner index, so it does not depend on which other
// rows or columns are in the call.
#pragma once

#include <bnf/view.hpp>

namespace bnf::kernels {

constexpr std::size_t gemm_block = 256;

/// A matrix, or the transpose of one, without a copy.
template <class T>
struct Operand {
    const T* data;
    std::size_t rows;
    std::size_t columns;
    std::size_t row_step;
    std::size_t column_step;

    Operand(View<const T> v) : Operand(v.data, v.rows, v.columns, v.stride, 1) {}
    Operand(View<T> v) : Operand(View<const T>(v)) {}
    Operand(const T* first, std::size_t m, std::size_t n, std::size_t down, std::size_t across)
        : data(first), rows(m), columns(n), row_step(down), column_step(across) {}

    const T& operator()(std::size_t r, std::size_t c) const {
        return data[r * row_step + c * column_step];
    }
};

template <class T>
Operand<std::remove_const_t<T>> transposed(View<T> v) {
    return {v.data, v.columns, v.rows, 1, v.stride};
}

enum class Into { replace, add, subtract };

/// C = A B, C += A B or C -= A B. C must not overlap A or B. A transposed A costs nothing, and a
/// transposed B a little.
void gemm(Operand<float> a, Operand<float> b, View<float> c, Into into = Into::replace);
void gemm(Operand<double> a, Operand<double> b, View<double> c, Into into = Into::replace);

/// The instruction set in use, such as "AVX2".
const char* instruction_set();

}  // namespace bnf::kernels
