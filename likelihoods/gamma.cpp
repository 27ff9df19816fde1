// Positive amounts whose standard deviation is in proportion to their mean:
//
//     y ~ Gamma,    mean = exp(centre + scale f),    sd = cv mean,    cv = scale exp(log_cv).
#include "gamma_mixtures.hpp"
#include "log_link.hpp"
#include "options.hpp"

namespace bnf::likelihoods {
namespace {

class Gamma final : public Pointwise<Gamma> {
public:
    static Declaration declare() {
        return {.name = "gamma",
                .version = "1.0",
                .summary = "positive amounts whose spread grows with their mean",
                .options = {varying_option("the coefficient of variation")}};
    }

    explicit Gamma(const Value& options)
        : Pointwise({.parameters = {log_spread("log_cv")}, .support = "numbers above 0"}) {
        if (options["varying"].flag()) {
            vary(0);
        }
    }

    bool supports(double y) const override { return std::isfinite(y) && y > 0; }

    void prepare(std::span<const double> y, std::span<const double> /*exposure*/) override {
        scaling = log_scaling(y, {});
    }

    GammaShape shared(std::span<const double> parameters) const {
        return GammaShape(scaling.scale * std::exp(parameters[0]));
    }

    static GammaAmounts at(double log_mean, const GammaShape& shape) { return {log_mean, shape}; }
};

}  // namespace
}  // namespace bnf::likelihoods

BNF_PLUGIN(bnf::likelihoods::Gamma)
