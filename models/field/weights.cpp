#include "field/weights.hpp"

#include <bnf/vectorised.hpp>

#include <algorithm>

namespace bnf::field {
namespace {

float layer_scale(const Architecture& net, const Layer& layer, std::span<const float> theta) {
    if (!net.hierarchical) {
        return 1;
    }
    const float xi = theta[layer.scale];
    return std::max(xi, 0.0F) + std::log1p(std::exp(-std::abs(xi)));
}

bool scales_inputs(const Architecture& net, const Layer& layer) {
    return net.scaling && &layer == net.layers.data();
}

/// Calls `visit(i, first, count, factor)` for runs of a layer's weights that share one factor:
/// each input's row if inputs are scaled, and else the whole matrix.
template <class Visit>
void for_each_run(const Architecture& net, const Layer& layer, std::span<const float> theta,
                  const Visit& visit) {
    const float common =
        layer_scale(net, layer, theta) / std::sqrt(static_cast<float>(layer.inputs));
    if (!scales_inputs(net, layer)) {
        visit(0, layer.weights, layer.inputs * layer.width, common);
        return;
    }
    for (std::size_t i = 0; i < layer.inputs; ++i) {
        visit(i, layer.weights + i * layer.width, layer.width,
              common * std::exp(theta[net.input_scales + i]));
    }
}

void scale_into(const float* from, float factor, std::size_t count, float* to) {
    for_each_lane(count, [=](std::size_t i) { to[i] = factor * from[i]; });
}

/// Scales a gradient, and returns the loss's derivative by the log of the factor.
float chain_factor(const float* by_folded, const float* folded, float factor, std::size_t count,
                   float* by_theta) {
    float result = 0;
    vectorised([=, &result] {
        const float* gradient = by_folded;
        const float* values = folded;
        float* out = by_theta;
        const float k = factor;
        float sum = 0;
#pragma omp simd reduction(+ : sum)
        for (std::size_t i = 0; i < count; ++i) {
            sum += gradient[i] * values[i];
            out[i] = k * gradient[i];
        }
        result = sum;
    });
    return result;
}

}  // namespace

void fold(const Architecture& net, std::span<const float> theta, std::span<float> folded) {
    for (const Layer& layer : net.layers) {
        for_each_run(net, layer, theta,
                     [&](std::size_t, std::size_t first, std::size_t count, float factor) {
                         scale_into(&theta[first], factor, count, &folded[first]);
                     });
        scale_into(&theta[layer.biases], layer_scale(net, layer, theta), layer.width,
                   &folded[layer.biases]);

        const std::span<const float> gamma = theta.subspan(layer.mix, layer.mixed());
        for (std::size_t a = 0; a < gamma.size(); ++a) {
            float sum = 0;
            for (const float other : gamma) {
                sum += std::exp(other - gamma[a]);
            }
            folded[layer.mix + a] = 1 / sum;
        }
    }
    std::copy(theta.data() + net.globals, theta.data() + net.sparse, folded.data() + net.globals);
}

void unfold_gradient(const Architecture& net, std::span<const float> theta,
                     std::span<const float> folded, std::span<const float> by_folded,
                     std::span<float> by_theta) {
    for (const Layer& layer : net.layers) {
        const auto chain = [&](std::size_t first, std::size_t count, float factor) {
            return chain_factor(&by_folded[first], &folded[first], factor, count, &by_theta[first]);
        };
        const float scale = layer_scale(net, layer, theta);
        float by_log_scale = chain(layer.biases, layer.width, scale);
        for_each_run(net, layer, theta,
                     [&](std::size_t i, std::size_t first, std::size_t count, float factor) {
                         const float by_log_factor = chain(first, count, factor);
                         by_log_scale += by_log_factor;
                         if (scales_inputs(net, layer)) {
                             by_theta[net.input_scales + i] = by_log_factor;
                         }
                     });
        if (net.hierarchical) {
            by_theta[layer.scale] = by_log_scale / scale / (1 + std::exp(-theta[layer.scale]));
        }

        float mean = 0;
        for (std::size_t a = layer.mix; a < layer.mix + layer.mixed(); ++a) {
            mean += folded[a] * by_folded[a];
        }
        for (std::size_t a = layer.mix; a < layer.mix + layer.mixed(); ++a) {
            by_theta[a] = folded[a] * (by_folded[a] - mean);
        }
    }
    std::copy(by_folded.data() + net.globals, by_folded.data() + net.sparse,
              by_theta.data() + net.globals);
}

}  // namespace bnf::field
