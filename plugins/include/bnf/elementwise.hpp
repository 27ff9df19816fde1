// The short way to write an activation: one function of one number.
#pragma once

#include <bnf/activation.hpp>
#include <bnf/vectorised.hpp>

namespace bnf {

struct Activated {
    float value;
    float slope;
};

/// `Derived` supplies `static Activated at(float z)`, or a const member of that name. The loop
/// around it is vectorised if it uses only arithmetic, `?:` and the functions in bnf::fast.
template <class Derived>
class Elementwise : public Activation {
public:
    void apply(View<const float> z, View<float> value, View<float> slope) const final {
        const auto* self = static_cast<const Derived*>(this);
        const bool contiguous =
            z.stride == z.columns && value.stride == z.columns && slope.stride == z.columns;
        const std::size_t runs = contiguous ? 1 : z.rows;
        for (std::size_t r = 0; r < runs; ++r) {
            const float* in = z.row(r).data();
            float* values = value.row(r).data();
            float* slopes = slope.row(r).data();
            for_each_lane(contiguous ? z.rows * z.columns : z.columns, [=](std::size_t i) {
                const Activated result = self->at(in[i]);
                values[i] = result.value;
                slopes[i] = result.slope;
            });
        }
    }
};

}  // namespace bnf
