// Counts with more zeros than a negative binomial's:
//
//     y = 0 with probability sigmoid(zero_logit), and otherwise y ~ NegativeBinomial,
//     mean = exposure exp(centre + scale f),    variance = mean + (cv mean)^2,
//     cv = scale exp(log_cv).
#include "extra_zeros.hpp"
#include "log_link.hpp"
#include "options.hpp"

namespace bnf::likelihoods {
namespace {

class ZeroInflated final : public Pointwise<ZeroInflated> {
public:
    static Declaration declare() {
        return {.name = "zero_inflated_negative_binomial",
                .version = "1.0",
                .summary = "overdispersed counts with extra zeros; takes an exposure",
                .options = {varying_option("the probability of an extra zero")}};
    }

    explicit ZeroInflated(const Value& options)
        : Pointwise(
              {.parameters =
                   {log_spread("log_cv"),
                    {.name = "zero_logit", .initial = -1.5, .prior_mean = -1.5, .prior_scale = 2}},
               .support = counts_in_words,
               .discrete = true,
               .uses_exposure = true}) {
        if (options["varying"].flag()) {
            vary(1, zero_damping);
        }
    }

    bool supports(double y) const override { return is_count(y); }

    void prepare(std::span<const double> y, std::span<const double> exposure) override {
        scaling = log_scaling(y, exposure);
    }

    ZerosAndShape shared(std::span<const double> parameters) const {
        return {scaling.scale * std::exp(parameters[0]), parameters[1]};
    }

    static ExtraZeros<NegativeBinomialCounts, true> at(double log_mean,
                                                       const ZerosAndShape& shared) {
        return {log_mean, shared};
    }
};

}  // namespace
}  // namespace bnf::likelihoods

BNF_PLUGIN(bnf::likelihoods::ZeroInflated)
