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
        const float slope = fast::exp(z > 0 ? 0 : z);
        return {z > 0 ? z : slope - 1, slope};
    }
};

}  // namespace

BNF_PLUGIN(Elu)
