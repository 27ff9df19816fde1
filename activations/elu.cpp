// elu z = z above zero, and exp z - 1 below.

#include <bnf/elementwise.hpp>

namespace {

using namespace bnf;

class Elu final : public Elementwise<Elu> {
public:
    static Declaration declare() {
        return {.name = "elu", .version = "1.0", .summary = "exponential linear unit"};
    }

    static Activated at(float z) {
        const float below = fast::exp_minus_abs(z);
        return {z < 0 ? below - 1 : z, z < 0 ? below : 1};
    }
};

}  // namespace

BNF_PLUGIN(Elu)
