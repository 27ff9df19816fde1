#include "field/network.hpp"

#include <bnf/vectorised.hpp>

#include <algorithm>

namespace bnf::field {

using kernels::Into;

namespace {

/// Runs `body(r, j)` over a matrix, vectorised along its rows.
template <class Body>
void for_each_cell(std::size_t rows, std::size_t columns, const Body& body) {
    vectorised([&] {
        const Body local = body;
        const std::size_t height = rows;
        const std::size_t width = columns;
        for (std::size_t r = 0; r < height; ++r) {
#pragma omp simd
            for (std::size_t j = 0; j < width; ++j) {
                local(r, j);
            }
        }
    });
}

float dot(const float* a, const float* b, std::size_t count) {
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (std::size_t i = 0; i < count; ++i) {
        sum += a[i] * b[i];
    }
    return sum;
}

}  // namespace

Network::Network(const Architecture& net, Use use, Multiply multiply)
    : net_(net),
      training_(use == Use::train),
      multiply_(multiply),
      kept_(net.layers.size() - 1),
      strip_(std::max<std::size_t>(512, (net.widest() + 15) / 16 * 16)),
      scratch_(5 * strip_) {
    for (std::size_t l = 0; l < kept_.size(); ++l) {
        const std::size_t cells = tile_rows * net.layers[l].width;
        const std::size_t remembered = training_ ? cells : strip_;
        kept_[l].value.resize(cells);
        kept_[l].slope.resize(remembered);
        kept_[l].differences.resize(remembered * (net.layers[l].activations.size() - 1));
    }
    if (training_) {
        upstream_.resize(tile_rows * net.widest());
        downstream_.resize(tile_rows * net.widest());
    }
}

View<const float> Network::input_of(std::size_t l, View<const float> x) const {
    return l == 0 ? x : view(kept_[l - 1].value, x.rows, net_.layers[l].inputs);
}

void Network::forward(const float* folded, View<const float> x, View<double> out) {
    for (std::size_t l = 0; l < kept_.size(); ++l) {
        const Layer& layer = net_.layers[l];
        const View<const float> weights{folded + layer.weights, layer.inputs, layer.width,
                                        layer.width};
        multiply_(input_of(l, x), weights, view(kept_[l].value, x.rows, layer.width),
                  Into::replace);
        activate(layer, folded, x.rows, kept_[l]);
    }

    const Layer& last = net_.layers.back();
    const View<const float> h = input_of(kept_.size(), x);
    float* column = scratch_.data();
    for (std::size_t o = 0; o < last.width; ++o) {
        for (std::size_t i = 0; i < last.inputs; ++i) {
            column[i] = folded[last.weights + i * last.width + o];
        }
        const float bias = folded[last.biases + o];
        vectorised([=] {
            for (std::size_t r = 0; r < h.rows; ++r) {
                out(r, o) = bias + dot(&h(r, 0), column, h.columns);
            }
        });
    }
}

// h = sum_a w_a u_a(z). The weights sum to one, so h = u_last + sum_{a < last} w_a (u_a - u_last).
void Network::activate(const Layer& layer, const float* folded, std::size_t rows, Kept& kept) {
    const std::size_t width = layer.width;
    const std::size_t others = layer.activations.size() - 1;
    const std::size_t strip_rows = strip_ / width;
    const float* bias = folded + layer.biases;
    float* z = scratch_.data();
    float* value = z + strip_;
    float* slope = value + strip_;

    for (std::size_t first = 0; first < rows; first += strip_rows) {
        const std::size_t count = std::min(strip_rows, rows - first);
        const auto strip = [=](float* data) { return View<float>{data, count, width, width}; };
        const std::size_t remembered_at = training_ ? first * width : 0;
        float* h = kept.value.data() + first * width;
        float* h_slope = kept.slope.data() + remembered_at;
        for_each_cell(count, width, [=](std::size_t r, std::size_t j) {
            z[r * width + j] = h[r * width + j] + bias[j];
        });

        float* last_value = others > 0 ? slope + strip_ : h;
        float* last_slope = others > 0 ? last_value + strip_ : h_slope;
        layer.activations.back()->apply(strip(z), strip(last_value), strip(last_slope));
        for (std::size_t a = 0; a < others; ++a) {
            layer.activations[a]->apply(strip(z), strip(value), strip(slope));
            const float w = folded[layer.mix + a];
            const float* value_so_far = a == 0 ? last_value : h;
            const float* slope_so_far = a == 0 ? last_slope : h_slope;
            float* difference = kept.differences.data() + a * kept.slope.size() + remembered_at;
            for_each_lane(count * width, [=](std::size_t i) {
                const float gap = value[i] - last_value[i];
                difference[i] = gap;
                h[i] = value_so_far[i] + w * gap;
                h_slope[i] = slope_so_far[i] + w * (slope[i] - last_slope[i]);
            });
        }
    }
}

View<const float> Network::backward(const float* transposed, View<const float> x,
                                    View<const double> by_out, float* gradient) {
    back_through_output(transposed, input_of(kept_.size(), x), by_out, gradient);
    for (std::size_t l = kept_.size(); l-- > 0;) {
        const Layer& layer = net_.layers[l];
        back_through_activation(layer, x.rows, kept_[l], gradient);
        const View<const float> by_z = view(upstream_, x.rows, layer.width);
        multiply_(kernels::transposed(input_of(l, x)), by_z,
                  {gradient + layer.weights, layer.inputs, layer.width, layer.width}, Into::add);

        const std::size_t fixed = l == 0 ? net_.features.fixed_columns() : 0;
        const View<const float> weights{transposed + layer.weights, layer.width, layer.inputs,
                                        layer.inputs};
        if (fixed < layer.inputs) {
            multiply_(
                by_z, weights.slice_columns(fixed, layer.inputs - fixed),
                view(downstream_, x.rows, layer.inputs).slice_columns(fixed, layer.inputs - fixed),
                Into::replace);
        }
        upstream_.swap(downstream_);
    }
    return view(upstream_, x.rows, x.columns);
}

void Network::back_through_output(const float* transposed, View<const float> h,
                                  View<const double> by_out, float* gradient) {
    const Layer& last = net_.layers.back();
    const View<float> by_h = view(upstream_, h.rows, h.columns);
    float* sums = scratch_.data();
    float* by_output = sums + strip_;
    for (std::size_t o = 0; o < last.width; ++o) {
        float by_bias = 0;
        for (std::size_t r = 0; r < h.rows; ++r) {
            by_output[r] = static_cast<float>(by_out(r, o));
            by_bias += by_output[r];
        }
        const float* weights = transposed + last.weights + o * last.inputs;
        std::fill_n(sums, last.inputs, 0.0F);
        const auto pass = [&](auto first_output) {
            for_each_cell(h.rows, h.columns, [=](std::size_t r, std::size_t i) {
                const float by = by_output[r];
                sums[i] += by * h(r, i);
                by_h(r, i) = first_output ? by * weights[i] : by_h(r, i) + by * weights[i];
            });
        };
        o == 0 ? pass(std::true_type()) : pass(std::false_type());
        for (std::size_t i = 0; i < last.inputs; ++i) {
            gradient[last.weights + i * last.width + o] += sums[i];
        }
        gradient[last.biases + o] += by_bias;
    }
}

// Turns upstream_ from the derivative by h into the derivative by z.
void Network::back_through_activation(const Layer& layer, std::size_t rows, const Kept& kept,
                                      float* gradient) {
    const std::size_t width = layer.width;
    float* by = upstream_.data();
    float* sums = scratch_.data();

    // A softmax's gradient ignores a common shift, so the last weight's derivative can stay zero.
    for (std::size_t a = 0; a + 1 < layer.activations.size(); ++a) {
        const float* difference = kept.differences.data() + a * kept.slope.size();
        std::fill_n(sums, width, 0.0F);
        for_each_cell(rows, width, [=](std::size_t r, std::size_t j) {
            sums[j] += by[r * width + j] * difference[r * width + j];
        });
        float total = 0;
        for (std::size_t j = 0; j < width; ++j) {
            total += sums[j];
        }
        gradient[layer.mix + a] += total;
    }

    const float* slope = kept.slope.data();
    std::fill_n(sums, width, 0.0F);
    for_each_cell(rows, width, [=](std::size_t r, std::size_t j) {
        const float by_z = by[r * width + j] * slope[r * width + j];
        by[r * width + j] = by_z;
        sums[j] += by_z;
    });
    float* by_bias = gradient + layer.biases;
    for_each_lane(width, [=](std::size_t j) { by_bias[j] += sums[j]; });
}

}  // namespace bnf::field
