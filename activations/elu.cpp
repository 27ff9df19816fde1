// elu z = z above zero, and exp z - 1 below.

#include "numerics/tanh_elu.hpp"

#include <bnf/elementwise.hpp>

namespace {

using namespace bnf;

class Elu final : public Elementwise<Elu> {
public:
    static Declaration declare() {
        return {.name = "elu", .version = "1.0", .summary = "exponential linear unit"};
    }

    void* extension(std::string_view id) override {
        return id == numerics::is_elu ? this : nullptr;
    }

    static Activated at(float z) {
        const float below = fast::exp_minus_abs(z);
        return {z < 0 ? below - 1 : z, z < 0 ? below : 1};
    }
};

}  // namespace

BNF_PLUGIN(Elu)
