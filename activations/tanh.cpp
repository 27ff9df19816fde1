// tanh z = 1 - 2 / (1 + exp 2z), with slope 1 - tanh^2 z.

#include <bnf/elementwise.hpp>

namespace {

using namespace bnf;

class Tanh final : public Elementwise<Tanh> {
public:
    static Declaration declare() {
        return {.name = "tanh", .version = "1.0", .summary = "hyperbolic tangent"};
    }

    static Activated at(float z) {
        const float value = 1 - 2 / (1 + fast::exp(2 * z));
        return {value, 1 - value * value};
    }
};

}  // namespace

BNF_PLUGIN(Tanh)
