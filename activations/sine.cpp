// sin z, with slope cos z.

#include <bnf/elementwise.hpp>

namespace {

using namespace bnf;

class Sine final : public Elementwise<Sine> {
public:
    static Declaration declare() {
        return {.name = "sine", .version = "1.0", .summary = "sine, for periodic structure"};
    }

    static Activated at(float z) {
        const float turns = z * 0.159154943F;
        return {fast::sin_turns(turns), fast::sin_turns(turns + 0.25F)};
    }
};

}  // namespace

BNF_PLUGIN(Sine)
