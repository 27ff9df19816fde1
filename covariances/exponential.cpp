// exp(-d / range) exp(-u / time_range): a rough field, and in time a first-order autoregression.
#include <bnf/stationary.hpp>

namespace bnf {
namespace {

class Exponential final : public Stationary<Exponential> {
public:
    using Stationary::Stationary;

    static Declaration declare() {
        return {.name = "exponential",
                .version = "1.0.0",
                .summary = "exp(-d / range), for a rough field",
                .options = options()};
    }

    template <class Number>
    static Number correlation(Number distance, Number lag, const Number* /*shape*/) {
        return simd::exp(-distance - lag);
    }
};

}  // namespace
}  // namespace bnf

BNF_PLUGIN(bnf::Exponential)
