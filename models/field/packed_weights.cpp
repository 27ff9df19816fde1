#include "field/packed_weights.hpp"

#include "numerics/kernels/bf16.hpp"

#include <bnf/vectorised.hpp>

namespace bnf::field {
namespace {

void copy_strip(View<const float> from, View<float> to) {
    vectorised([from, to] {
        for (std::size_t r = 0; r < to.rows; ++r) {
#pragma omp simd
            for (std::size_t j = 0; j < to.columns; ++j) {
                to(r, j) = from(r, j);
            }
        }
    });
}

void transpose_strip(View<const float> from, View<float> to) {
    constexpr std::size_t side = 8;  // rows read side by side, which the cache can hold
    const std::size_t whole = to.columns / side * side;
    for (std::size_t first = 0; first < whole; first += side) {
        for (std::size_t r = 0; r < to.rows; ++r) {
#pragma GCC unroll 8
            for (std::size_t j = 0; j < side; ++j) {
                to(r, first + j) = from(first + j, r);
            }
        }
    }
    for (std::size_t j = whole; j < to.columns; ++j) {
        for (std::size_t r = 0; r < to.rows; ++r) {
            to(r, j) = from(j, r);
        }
    }
}

}  // namespace

std::size_t padded_columns(std::size_t columns) {
    const std::size_t width = kernels::strip_width(columns);
    return (columns + width - 1) / width * width;
}

StripMatrix::StripMatrix(std::size_t rows, std::size_t columns)
    : rows_(rows),
      columns_(columns),
      width_(kernels::strip_width(columns)),
      values_(rows * padded_columns(columns)) {}

Strips<const float> PackedWeights::Storage::fill(kernels::Operand<float> matrix, bool paired) {
    if (plain.size() == 0) {
        plain = StripMatrix(matrix.rows, matrix.columns);
        pairs.resize(paired ? (matrix.rows + 1) / 2 * padded_columns(matrix.columns) : 0);
    }
    const Strips<float> strips = plain.all();
    for (std::size_t s = 0; s < strips.count(); ++s) {
        const View<float> to = strips.strip(s);
        const float* from = &matrix(0, s * strips.width);
        if (matrix.column_step == 1) {
            copy_strip({from, to.rows, to.columns, matrix.row_step}, to);
        } else {
            transpose_strip({from, to.columns, to.rows, matrix.column_step}, to);
        }
    }
    return paired ? kernels::pair_rows(strips, pairs.data()) : Strips<const float>(strips);
}

PackedWeights::PackedWeights(const Architecture& net, Use use)
    : net_(net),
      use_(use),
      layers_(net.layers.size()),
      forward_(layers_.size()),
      backward_(layers_.size()) {}

void PackedWeights::pack(const float* folded) {
    for (std::size_t l = 0; l < layers_.size(); ++l) {
        const Layer& layer = net_.layers[l];
        PackedLayer& packed = layers_[l];
        const bool hidden = l + 1 < layers_.size();
        const View<const float> weights{folded + layer.weights, layer.inputs, layer.width,
                                        layer.width};
        packed.paired = hidden && use_ == Use::train_bf16;
        packed.biases.resize(padded_columns(layer.width));
        std::copy_n(folded + layer.biases, layer.width, packed.biases.begin());
        packed.mix.assign(folded + layer.mix, folded + layer.mix + layer.mixed());
        if (hidden) {
            packed.forward = forward_[l].fill(weights, packed.paired);
        } else {
            const std::size_t padded = padded_columns(layer.inputs);
            packed.by_output.resize(layer.width * padded);
            transpose_strip(weights, {packed.by_output.data(), layer.width, layer.inputs, padded});
        }
        // Nothing flows back to a fixed input.
        const std::size_t fixed = l == 0 ? net_.features.fixed_columns() : 0;
        if (use_ != Use::predict && fixed < layer.inputs) {
            packed.backward = backward_[l].fill(
                kernels::transposed(weights.slice_rows(fixed, layer.inputs - fixed)),
                packed.paired);
        }
    }
}

}  // namespace bnf::field
