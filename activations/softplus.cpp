// softplus z = log(1 + exp z) = max(z, 0) + log(1 + exp -|z|), with slope sigmoid z.

#include <bnf/elementwise.hpp>

namespace {

using namespace bnf;

class Softplus final : public Elementwise<Softplus> {
public:
    static Declaration declare() {
        return {
            .name = "softplus", .version = "1.0", .summary = "smooth rectifier, log(1 + exp z)"};
    }

    static Activated at(float z) {
        const float small = fast::exp_minus_abs(z);
        return {(z < 0 ? 0 : z) + fast::log(1 + small), (z < 0 ? small : 1) / (1 + small)};
    }
};

}  // namespace

BNF_PLUGIN(Softplus)
