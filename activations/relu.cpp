// relu z = max(z, 0).

#include <bnf/elementwise.hpp>

namespace {

using namespace bnf;

class Relu final : public Elementwise<Relu> {
public:
    static Declaration declare() {
        return {.name = "relu", .version = "1.0", .summary = "rectified linear unit"};
    }

    static Activated at(float z) { return {z < 0 ? 0 : z, z > 0 ? 1.0F : 0.0F}; }
};

}  // namespace

BNF_PLUGIN(Relu)
