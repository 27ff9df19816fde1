// Folded weights (see weights.hpp), laid out once for all the tiles that will be multiplied by
// them.
#pragma once

#include "field/architecture.hpp"
#include "field/floats.hpp"
#include "numerics/kernels/strips.hpp"

namespace bnf::field {

using kernels::Strips;

/// What a network is wanted for. Only training may round the operands of its products.
enum class Use { predict, train, train_bf16 };

/// Storage for a matrix in strips of the kernel's width. It starts as zeros.
class StripMatrix {
public:
    StripMatrix() = default;
    StripMatrix(std::size_t rows, std::size_t columns);

    /// The first rows.
    Strips<float> top(std::size_t rows) {
        return {values_.data(), rows, columns_, width_, rows_ * width_};
    }
    Strips<float> all() { return top(rows_); }
    std::size_t size() const { return values_.size(); }

private:
    std::size_t rows_ = 0;
    std::size_t columns_ = 0;
    std::size_t width_ = 1;
    Floats values_;
};

/// The columns of a matrix in strips, with its padding.
std::size_t padded_columns(std::size_t columns);

struct PackedLayer {
    /// Inputs x width. The output layer has only `backward`.
    Strips<const float> forward;
    /// The transpose, for training. In the first layer it has only the trainable inputs' columns.
    Strips<const float> backward;
    /// Whether both hold bf16 pairs. The output layer never does.
    bool paired = false;
    /// Padded with zeros.
    Floats biases;
    /// The weight of each activation, if there are several.
    std::vector<float> mix;
    /// The output layer's weights: a padded row for each output.
    Floats by_output;
};

class PackedWeights {
public:
    PackedWeights(const Architecture& net, Use use);
    PackedWeights(const PackedWeights&) = delete;
    PackedWeights& operator=(const PackedWeights&) = delete;

    void pack(const float* folded);

    const PackedLayer& operator[](std::size_t layer) const { return layers_[layer]; }

private:
    struct Storage {
        StripMatrix plain;
        Floats pairs;

        Strips<const float> fill(kernels::Operand<float> matrix, bool paired);
    };

    const Architecture& net_;
    Use use_;
    std::vector<PackedLayer> layers_;
    std::vector<Storage> forward_, backward_;
};

}  // namespace bnf::field
