// exp(-(d / range)^2 / 2) exp(-(u / time_range)^2 / 2): the Matern at infinite smoothness.
#include <bnf/stationary.hpp>

namespace bnf {
namespace {

class SquaredExponential final : public Stationary<SquaredExponential> {
public:
    using Stationary::Stationary;

    static Declaration declare() {
        return {.name = "squared_exponential",
                .version = "1.0.0",
                .summary = "exp(-(d / range)^2 / 2), for a very smooth field",
                .options = options()};
    }

    template <class Number>
    static Number correlation(Number distance, Number lag, const Number* /*shape*/) {
        return simd::exp(-0.5 * (distance * distance + lag * lag));
    }
};

}  // namespace
}  // namespace bnf

BNF_PLUGIN(bnf::SquaredExponential)
