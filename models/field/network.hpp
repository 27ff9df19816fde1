// The forward and backward passes of one tile of rows.
//
// Activations are kept in strips, which every product reads where they lie. A layer is computed a
// patch at a time (a few rows of one strip), and the patch is activated while it is in the
// first-level cache.
#pragma once

#include "field/packed_weights.hpp"
#include "field/time_runs.hpp"

namespace bnf::field {

/// Small enough that a tile's activations stay in the second-level cache.
constexpr std::size_t tile_rows = 128;

/// One thread's buffers, allocated once.
class Network {
public:
    Network(const Architecture& net, Use use);

    /// `x` has at most tile_rows rows. Writes rows x outputs. `runs` are those of `x`, if the
    /// caller has found them already.
    void forward(const PackedWeights& weights, View<const float> x, View<double> out,
                 const TimeRuns* runs = nullptr);

    /// After forward() on the same `x`: given the loss's derivative by the outputs, adds its
    /// derivative by each folded weight to `gradient`, in one addition each. Returns its derivative
    /// by the trainable columns of `x`, which are the only ones set in the view.
    View<const float> backward(const PackedWeights& weights, View<const float> x,
                               View<const double> by_out, float* gradient);

private:
    /// What the backward pass needs of a hidden layer; each is rows x width.
    struct Kept {
        StripMatrix value;
        StripMatrix slope;  // the backward pass turns it into the derivative by z
        std::vector<StripMatrix> differences;  // each activation's value less the last one's
    };

    /// A run of cells, at the same offset in each of a layer's matrices.
    struct Patch {
        std::size_t offset;
        View<float> product;
    };

    /// A patch's sums start from the `biases`, or else from the rows of `of_runs`, if either is
    /// given.
    struct Start {
        const float* biases = nullptr;
        Strips<const float> of_runs{};
    };

    template <class Finish>
    void by_patches(Strips<const float> left, Strips<const float> right, const PackedLayer& layer,
                    const Start& start, const Finish& finish);
    void find_runs(View<const float> x, const TimeRuns* given);
    Strips<const float> multiply_runs(const PackedLayer& layer, Strips<const float> weights);
    void activate(const Layer& layer, const PackedLayer& packed, const Patch& patch, Kept& kept);
    void activate_tanh_and_elu(float weight, const Patch& patch, Kept& kept) const;
    void write_outputs(const PackedLayer& last, View<const float> x, View<double> out);
    void add_output_gradient(View<const float> x, View<const float> by_out, float* gradient);
    void add_hidden_gradient(std::size_t l, const PackedLayer& packed, View<const float> x,
                             float* gradient);
    void add_outer_products(const PackedLayer& packed, Strips<const float> inputs,
                            Strips<const float> by_z, View<float> by_weights);
    void back_to_hidden(std::size_t l, const PackedLayer& above, Strips<const float> by_above,
                        float* gradient);
    Strips<const float> input_of(std::size_t l, View<const float> x);

    const Architecture& net_;
    bool training_;
    std::vector<Kept> kept_;
    TimeRuns own_runs_;
    const TimeRuns* runs_ = nullptr;
    std::size_t shared_ = 0;  // the columns of this tile that go by runs
    StripMatrix of_runs_;
    Floats patches_;
    Floats left_pairs_, right_pairs_;
    Floats by_out_, by_x_, sums_;
    std::vector<float> by_mix_;
};

}  // namespace bnf::field
