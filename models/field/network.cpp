#include "field/network.hpp"

#include "numerics/kernels/bf16.hpp"
#include "numerics/tanh_elu.hpp"

#include <bnf/vectorised.hpp>

#include <algorithm>

namespace bnf::field {

using kernels::Into;
using kernels::StripProduct;

namespace {

/// A whole number of the kernel's blocks, at every strip width.
constexpr std::size_t patch_cells = 1536;

/// Of two patches.
float dot(const float* a, const float* b, std::size_t cells) {
    float sum = 0;
    kernels::multiply({a, 1, cells, cells, 0}, b, &sum);
    return sum;
}

void multiply_for(const PackedLayer& layer, const StripProduct& product, View<float> c, Into into) {
    layer.paired ? kernels::multiply_pairs(product, c, into) : kernels::multiply(product, c, into);
}

template <class T>
View<T> padded(View<T> strip) {
    return {strip.data, strip.rows, strip.stride, strip.stride};
}

/// The strip's part of a matrix with as many columns as `strips`.
View<float> under(View<float> matrix, const Strips<const float>& strips, std::size_t s) {
    return matrix.slice_columns(s * strips.width, strips.strip(s).columns);
}

}  // namespace

Network::Network(const Architecture& net, Use use)
    : net_(net),
      training_(use != Use::predict),
      kept_(net.layers.size() - 1),
      own_runs_(tile_rows, shared_columns(net.features)),
      of_runs_(tile_rows, net.layers.front().width),
      patches_(5 * patch_cells),
      sums_(std::max(tile_rows, net.outputs() * net.layers.back().inputs)) {
    std::size_t largest = tile_rows * net.features.columns();
    for (std::size_t l = 0; l < kept_.size(); ++l) {
        const Layer& layer = net.layers[l];
        kept_[l].value = StripMatrix(tile_rows, layer.width);
        largest = std::max(largest, kept_[l].value.size());
        if (training_) {
            kept_[l].slope = kept_[l].value;
            kept_[l].differences.resize(layer.activations.size() - 1, kept_[l].value);
        }
    }
    if (training_) {
        by_out_.resize(tile_rows * net.outputs());
        by_x_.resize(tile_rows * net.features.columns());
    }
    if (use == Use::train_bf16) {
        left_pairs_.resize(largest);
        right_pairs_.resize(largest);
    }
}

Strips<const float> Network::input_of(std::size_t l, View<const float> x) {
    return l == 0 ? kernels::one_strip(x.slice_columns(shared_, x.columns - shared_))
                  : kept_[l - 1].value.top(x.rows);
}

template <class Finish>
void Network::by_patches(Strips<const float> left, Strips<const float> right,
                         const PackedLayer& layer, const Start& start, const Finish& finish) {
    if (layer.paired) {
        left = kernels::pair_columns(left, left_pairs_.data());
    }
    const std::size_t height = patch_cells / right.width;
    const std::size_t strips = right.count();
    const std::size_t share = right.step / tile_rows;  // of the next strip, fetched for each row
    for (std::size_t s = 0; s < strips; ++s) {
        for (std::size_t first = 0; first < left.rows; first += height) {
            const std::size_t rows = std::min(height, left.rows - first);
            StripProduct product(left.slice_rows(first, rows), right.strip(s));
            product.bias = start.biases == nullptr ? nullptr : start.biases + s * right.width;
            if (s + 1 < strips) {
                product.ahead = {right.strip(s + 1).data + first * share, rows * share};
            }
            const Patch patch{(s * tile_rows + first) * right.width,
                              view(patches_, rows, right.width)};
            const bool continues = start.of_runs.rows > 0;
            if (continues) {
                runs_->spread(start.of_runs.strip(s), first, patch.product);
            }
            multiply_for(layer, product, patch.product, continues ? Into::add : Into::replace);
            finish(patch);
        }
    }
}

// Going by runs rounds differently. Prediction therefore always does, so that no row depends on
// its neighbours.
void Network::find_runs(View<const float> x, const TimeRuns* given) {
    runs_ = given != nullptr ? given : &own_runs_;
    shared_ = kept_.empty() ? 0 : shared_columns(net_.features);
    if (shared_ > 0) {
        if (given == nullptr) {
            own_runs_.find(x);
        }
        shared_ = training_ && 8 * runs_->inputs().rows > 7 * x.rows ? 0 : shared_;
    }
}

Strips<const float> Network::multiply_runs(const PackedLayer& layer, Strips<const float> weights) {
    Strips<const float> left = kernels::one_strip(runs_->inputs());
    if (layer.paired) {
        left = kernels::pair_columns(left, left_pairs_.data());
    }
    const Strips<float> sums = of_runs_.top(left.rows);
    for (std::size_t s = 0; s < sums.count(); ++s) {
        StripProduct product(left, weights.strip(s));
        product.bias = layer.biases.data() + s * sums.width;
        multiply_for(layer, product, padded(sums.strip(s)), Into::replace);
    }
    return sums;
}

void Network::forward(const PackedWeights& weights, View<const float> x, View<double> out,
                      const TimeRuns* runs) {
    find_runs(x, runs);
    for (std::size_t l = 0; l < kept_.size(); ++l) {
        const PackedLayer& packed = weights[l];
        Strips<const float> right = packed.forward;
        Start start{.biases = packed.biases.data()};
        if (l == 0 && shared_ > 0) {
            const std::size_t top = packed.paired ? shared_ / 2 : shared_;
            start = {.of_runs = multiply_runs(packed, right.slice_rows(0, top))};
            right = right.slice_rows(top, right.rows - top);
        }
        by_patches(input_of(l, x), right, packed, start,
                   [&](const Patch& patch) { activate(net_.layers[l], packed, patch, kept_[l]); });
    }
    write_outputs(weights[kept_.size()], x, out);
}

// h = sum_a w_a u_a(z). The weights sum to one, so h = u_last + sum_{a < last} w_a (u_a - u_last).
void Network::activate(const Layer& layer, const PackedLayer& packed, const Patch& patch,
                       Kept& kept) {
    if (layer.tanh_and_elu) {
        return activate_tanh_and_elu(packed.mix[0], patch, kept);
    }
    const View<float> z = patch.product;
    const auto shaped = [z](float* data) { return View<float>{data, z.rows, z.columns, z.stride}; };
    const std::size_t others = layer.activations.size() - 1;
    float* value = z.data + patch_cells;
    float* slope = value + patch_cells;
    float* h = kept.value.all().data + patch.offset;
    float* h_slope = training_ ? kept.slope.all().data + patch.offset : slope;

    float* last_value = others > 0 ? slope + patch_cells : h;
    float* last_slope = others > 0 && training_ ? last_value + patch_cells : h_slope;
    layer.activations.back()->apply(z, shaped(last_value), shaped(last_slope));
    for (std::size_t a = 0; a < others; ++a) {
        layer.activations[a]->apply(z, shaped(value), shaped(slope));
        const float w = packed.mix[a];
        const float* value_so_far = a == 0 ? last_value : h;
        if (!training_) {
            for_each_lane(z.rows * z.columns, [=](std::size_t i) {
                h[i] = value_so_far[i] + w * (value[i] - last_value[i]);
            });
            continue;
        }
        const float* slope_so_far = a == 0 ? last_slope : h_slope;
        float* difference = kept.differences[a].all().data + patch.offset;
        for_each_lane(z.rows * z.columns, [=](std::size_t i) {
            const float gap = value[i] - last_value[i];
            difference[i] = gap;
            h[i] = value_so_far[i] + w * gap;
            h_slope[i] = slope_so_far[i] + w * (slope[i] - last_slope[i]);
        });
    }
}

void Network::activate_tanh_and_elu(float weight, const Patch& patch, Kept& kept) const {
    const float* z = patch.product.data;
    const std::size_t cells = patch.product.rows * patch.product.columns;
    float* h = kept.value.all().data + patch.offset;
    if (!training_) {
        for_each_lane(cells, [=](std::size_t i) { h[i] = numerics::tanh_elu(z[i], weight).value; });
        return;
    }
    float* slope = kept.slope.all().data + patch.offset;
    float* difference = kept.differences[0].all().data + patch.offset;
    for_each_lane(cells, [=](std::size_t i) {
        const numerics::TanhElu mixed = numerics::tanh_elu(z[i], weight);
        h[i] = mixed.value;
        slope[i] = mixed.slope;
        difference[i] = mixed.difference;
    });
}

void Network::write_outputs(const PackedLayer& last, View<const float> x, View<double> out) {
    const std::size_t stride = last.by_output.size() / out.columns;
    for (std::size_t o = 0; o < out.columns; ++o) {
        const float* weights = last.by_output.data() + o * stride;
        if (kept_.empty()) {
            kernels::gemm(x, {weights, x.columns, 1, 1, 1}, view(sums_, x.rows, 1));
        } else {
            kernels::multiply(kept_.back().value.top(x.rows), weights, sums_.data());
        }
        for (std::size_t r = 0; r < x.rows; ++r) {
            out(r, o) = last.biases[o] + sums_[r];
        }
    }
}

View<const float> Network::backward(const PackedWeights& weights, View<const float> x,
                                    View<const double> by_out, float* gradient) {
    const View<float> by_output = view(by_out_, x.rows, by_out.columns);
    for (std::size_t r = 0; r < x.rows; ++r) {
        for (std::size_t o = 0; o < by_out.columns; ++o) {
            by_output(r, o) = static_cast<float>(by_out(r, o));
        }
    }
    add_output_gradient(x, by_output, gradient);
    Strips<const float> by_z = kernels::one_strip(by_output);
    for (std::size_t l = kept_.size(); l-- > 0;) {
        back_to_hidden(l, weights[l + 1], by_z, gradient);
        add_hidden_gradient(l, weights[l], x, gradient);
        by_z = kept_[l].slope.top(x.rows);
    }

    const View<float> by_x = view(by_x_, x.rows, x.columns);
    const Strips<const float> back = weights[0].backward;
    if (weights[0].paired && back.columns > 0) {
        by_z = kernels::pair_columns(by_z, left_pairs_.data());
    }
    for (std::size_t s = 0; s < back.count(); ++s) {
        const View<float> trainable = by_x.slice_columns(x.columns - back.columns, back.columns);
        multiply_for(weights[0], {by_z, back.strip(s)}, under(trainable, back, s), Into::replace);
    }
    return by_x;
}

void Network::add_output_gradient(View<const float> x, View<const float> by_out, float* gradient) {
    const Layer& last = net_.layers.back();
    const View<float> sums = view(sums_, last.width, last.inputs);
    if (kept_.empty()) {
        kernels::gemm(kernels::transposed(by_out), x, sums);
    } else {
        const Strips<const float> h = kept_.back().value.top(x.rows);
        for (std::size_t s = 0; s < h.count(); ++s) {
            kernels::multiply({kernels::transposed(by_out), h.strip(s)}, under(sums, h, s),
                              Into::replace);
        }
    }
    for (std::size_t o = 0; o < last.width; ++o) {
        for (std::size_t i = 0; i < last.inputs; ++i) {
            gradient[last.weights + i * last.width + o] += sums(o, i);
        }
        float by_bias = 0;
        for (std::size_t r = 0; r < x.rows; ++r) {
            by_bias += by_out(r, o);
        }
        gradient[last.biases + o] += by_bias;
    }
}

// A softmax's gradient ignores a common shift, so the last weight's derivative can stay zero.
void Network::back_to_hidden(std::size_t l, const PackedLayer& above, Strips<const float> by_above,
                             float* gradient) {
    Kept& kept = kept_[l];
    by_mix_.assign(kept.differences.size(), 0);
    by_patches(by_above, above.backward, above, {}, [&](const Patch& patch) {
        const float* by_h = patch.product.data;
        const std::size_t cells = patch.product.rows * patch.product.columns;
        for (std::size_t a = 0; a < by_mix_.size(); ++a) {
            by_mix_[a] += dot(by_h, kept.differences[a].all().data + patch.offset, cells);
        }
        float* by_z = kept.slope.all().data + patch.offset;
        for_each_lane(cells, [=](std::size_t i) { by_z[i] *= by_h[i]; });
    });
    for (std::size_t a = 0; a < by_mix_.size(); ++a) {
        gradient[net_.layers[l].mix + a] += by_mix_[a];
    }
}

void Network::add_hidden_gradient(std::size_t l, const PackedLayer& packed, View<const float> x,
                                  float* gradient) {
    const Layer& layer = net_.layers[l];
    const View<float> by_weights{gradient + layer.weights, layer.inputs, layer.width, layer.width};
    const View<float> by_biases{gradient + layer.biases, 1, layer.width, layer.width};
    Strips<const float> by_z = kept_[l].slope.top(x.rows);
    const std::size_t top = l == 0 ? shared_ : 0;
    add_outer_products(packed, input_of(l, x), by_z,
                       by_weights.slice_rows(top, layer.inputs - top));
    if (top > 0) {
        const Strips<float> by_runs = of_runs_.top(runs_->inputs().rows);
        for (std::size_t s = 0; s < by_z.count(); ++s) {
            runs_->collect(padded(by_z.strip(s)), by_runs.strip(s));
        }
        by_z = by_runs;
        add_outer_products(packed, kernels::one_strip(runs_->inputs()), by_z, by_weights);
    }

    const float one = 1;
    const kernels::Operand<float> ones(&one, 1, by_z.rows, 0, 0);
    for (std::size_t s = 0; s < by_z.count(); ++s) {
        kernels::multiply({ones, by_z.strip(s)}, under(by_biases, by_z, s), Into::add);
    }
}

void Network::add_outer_products(const PackedLayer& packed, Strips<const float> inputs,
                                 Strips<const float> by_z, View<float> by_weights) {
    if (packed.paired) {
        inputs = kernels::pair_rows(inputs, left_pairs_.data());
        by_z = kernels::pair_rows(by_z, right_pairs_.data());
    }
    for (std::size_t s = 0; s < by_z.count(); ++s) {
        for (std::size_t t = 0; t < inputs.count(); ++t) {
            const View<const float> left = inputs.strip(t);
            multiply_for(packed, {kernels::transposed(left), by_z.strip(s)},
                         under(by_weights, by_z, s).slice_rows(t * inputs.width, left.columns),
                         Into::add);
        }
    }
}

}  // namespace bnf::field
