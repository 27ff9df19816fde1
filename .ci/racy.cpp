// An activation with a data race, which the script `races` must find.
#include <bnf/activation.hpp>
#include <bnf/plugin.hpp>

struct Racy final : bnf::Activation {
    static bnf::Declaration declare() {
        return {.name = "racy", .version = "1", .summary = "counts its calls without a lock"};
    }

    void apply(bnf::View<const float> z, bnf::View<float> value,
               bnf::View<float> slope) const override {
        for (std::size_t r = 0; r < z.rows; ++r) {
            for (std::size_t c = 0; c < z.columns; ++c) {
                value(r, c) = z(r, c);
                slope(r, c) = 1;
            }
        }
        ++calls;
    }

    mutable int calls = 0;
};

BNF_PLUGIN(Racy)
