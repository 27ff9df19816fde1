// Counts that vary more than a Poisson's:
//
//     y ~ NegativeBinomial,    mean = exposure exp(centre + scale f),
//     variance = mean + (cv mean)^2,    cv = scale exp(log_cv).
#include "gamma_mixtures.hpp"
#include "log_link.hpp"
#include "options.hpp"

namespace bnf::likelihoods {
namespace {

class NegativeBinomial final : public Pointwise<NegativeBinomial> {
public:
    static Declaration declare() {
        return {.name = "negative_binomial",
                .version = "1.0",
                .summary = "overdispersed counts; takes an exposure",
                .options = {varying_option("the dispersion")}};
    }

    explicit NegativeBinomial(const Value& options)
        : Pointwise({.parameters = {log_spread("log_cv")},
                     .support = counts_in_words,
                     .discrete = true,
                     .uses_exposure = true}) {
        if (options["varying"].flag()) {
            vary(0);
        }
    }

    bool supports(double y) const override { return is_count(y); }

    void prepare(std::span<const double> y, std::span<const double> exposure) override {
        scaling = log_scaling(y, exposure);
    }

    GammaShape shared(std::span<const double> parameters) const {
        return GammaShape(scaling.scale * std::exp(parameters[0]));
    }

    static NegativeBinomialCounts at(double log_mean, const GammaShape& shape) {
        return {log_mean, shape};
    }
};

}  // namespace
}  // namespace bnf::likelihoods

BNF_PLUGIN(bnf::likelihoods::NegativeBinomial)
