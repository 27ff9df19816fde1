// As an example, the sigmoid-weighted linear unit: u(z) = z sigmoid(z).
#include <bnf/elementwise.hpp>

class MyActivation final : public bnf::Elementwise<MyActivation> {
public:
    static bnf::Declaration declare() {
        return {.name = "my_plugin", .version = "0.1.0", .summary = "z times sigmoid z"};
    }

    // The value and the slope. Arithmetic, `?:` and the functions in bnf::fast are vectorised.
    static bnf::Activated at(float z) {
        const float gate = bnf::fast::sigmoid(z);
        return {z * gate, gate * (1 + z * (1 - gate))};
    }
};

BNF_PLUGIN(MyActivation)
