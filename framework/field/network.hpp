// The forward and backward passes of one tile of rows, on folded weights (see weights.hpp).
#pragma once

#include "field/architecture.hpp"
#include "field/floats.hpp"
#include "field/kernels/gemm.hpp"

namespace bnf::field {

/// Small enough that a tile's activations stay in the second-level cache.
constexpr std::size_t tile_rows = 128;
static_assert(tile_rows <= kernels::gemm_block, "a tile must add to each gradient just once");

using Multiply = void (*)(kernels::Operand<float>, kernels::Operand<float>, View<float>,
                          kernels::Into);

/// One thread's buffers, allocated once.
class Network {
public:
    enum class Use { predict, train };

    Network(const Architecture& net, Use use, Multiply multiply = kernels::gemm);

    /// `x` has at most tile_rows rows. Writes rows x outputs.
    void forward(const float* folded, View<const float> x, View<double> out);

    /// After forward() on the same `x`: given the loss's derivative by the outputs, adds its
    /// derivative by each folded weight to `gradient`, in one addition each. Returns its derivative
    /// by the trainable columns of `x`, which are the only ones set in the view.
    View<const float> backward(const float* transposed, View<const float> x,
                               View<const double> by_out, float* gradient);

private:
    /// What the backward pass needs of a hidden layer; each is rows x width.
    struct Kept {
        Floats value;
        Floats slope;
        Floats differences;  // each activation's value less the last one's
    };

    void activate(const Layer& layer, const float* folded, std::size_t rows, Kept& kept);
    void back_through_output(const float* transposed, View<const float> h,
                             View<const double> by_out, float* gradient);
    void back_through_activation(const Layer& layer, std::size_t rows, const Kept& kept,
                                 float* gradient);
    View<const float> input_of(std::size_t l, View<const float> x) const;

    const Architecture& net_;
    bool training_;
    Multiply multiply_;
    std::vector<Kept> kept_;
    std::size_t strip_;  // floats activated at a time, so that they stay in the first-level cache
    Floats scratch_;
    Floats upstream_, downstream_;
};

}  // namespace bnf::field
