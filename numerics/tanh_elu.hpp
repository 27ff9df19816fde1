// The paper's mixture of tanh and elu, from one exponential where the two plugins take one each.
#pragma once

#include <bnf/vectorised.hpp>

#include <string_view>

namespace bnf::numerics {

/// An Activation answers extension() for one of these if it is exactly that function.
inline constexpr std::string_view is_tanh = "bnf.is-tanh/1";
inline constexpr std::string_view is_elu = "bnf.is-elu/1";

struct TanhElu {
    float value;
    float slope;
    /// tanh z - elu z
    float difference;
};

/// `weight` tanh z + (1 - `weight`) elu z.
inline TanhElu tanh_elu(float z, float weight) {
    const float decay = fast::exp_minus_abs(z);
    const float tanh = std::copysign(2 / (1 + decay * decay) - 1, z);
    const float elu = z < 0 ? decay - 1 : z;
    const float elu_slope = z < 0 ? decay : 1;
    return {elu + weight * (tanh - elu), elu_slope + weight * (1 - tanh * tanh - elu_slope),
            tanh - elu};
}

}  // namespace bnf::numerics
