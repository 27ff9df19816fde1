// gelu z = z Phi(z), with slope Phi(z) + z phi(z).

#include <bnf/elementwise.hpp>

namespace {

using namespace bnf;

class Gelu final : public Elementwise<Gelu> {
public:
    static Declaration declare() {
        return {
            .name = "gelu", .version = "1.0", .summary = "Gaussian error linear unit, z Phi(z)"};
    }

    static Activated at(float z) {
        // The normal tail by formula 26.2.17 of Abramowitz and Stegun, within 1e-7.
        const float density = 0.39894228F * fast::exp(-0.5F * z * z);
        const float t = 1 / (1 + 0.2316419F * std::abs(z));
        const float tail =
            density * t *
            (0.31938153F +
             t * (-0.356563782F + t * (1.781477937F + t * (-1.821255978F + t * 1.330274429F))));
        const float cdf = z < 0 ? tail : 1 - tail;
        return {z * cdf, cdf + z * density};
    }
};

}  // namespace

BNF_PLUGIN(Gelu)
