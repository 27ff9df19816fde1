// tanh |z| = 2 / (1 + exp -2|z|) - 1, with slope 1 - tanh^2 z.

#include "numerics/tanh_elu.hpp"

#include <bnf/elementwise.hpp>

namespace {

using namespace bnf;

class Tanh final : public Elementwise<Tanh> {
public:
    static Declaration declare() {
        return {.name = "tanh", .version = "1.0", .summary = "hyperbolic tangent"};
    }

    void* extension(std::string_view id) override {
        return id == numerics::is_tanh ? this : nullptr;
    }

    static Activated at(float z) {
        const float value = std::copysign(2 / (1 + fast::exp_minus_abs(2 * z)) - 1, z);
        return {value, 1 - value * value};
    }
};

}  // namespace

BNF_PLUGIN(Tanh)
