// Exact zeros and positive amounts, as in rainfall:
//
//     y = 0 with probability sigmoid(base + zero_logit), and otherwise y ~ Gamma,
//     mean = exp(centre + scale f),    sd = cv mean,    cv = scale exp(log_cv),
//
// where base is the logit of the share of zeros among the training targets.
#include "extra_zeros.hpp"
#include "log_link.hpp"
#include "options.hpp"

namespace bnf::likelihoods {
namespace {

class HurdleGamma final : public Pointwise<HurdleGamma> {
public:
    static Declaration declare() {
        return {.name = "hurdle_gamma",
                .version = "1.0",
                .summary = "exact zeros and positive amounts, as in rainfall",
                .options = {varying_option("the probability of a zero")}};
    }

    explicit HurdleGamma(const Value& options)
        : Pointwise({.parameters = {log_spread("log_cv"), {.name = "zero_logit", .prior_scale = 2}},
                     .support = "numbers from 0"}) {
        if (options["varying"].flag()) {
            vary(1, zero_damping);
        }
    }

    bool supports(double y) const override { return std::isfinite(y) && y >= 0; }

    void prepare(std::span<const double> y, std::span<const double> /*exposure*/) override {
        std::vector<double> amounts(y.begin(), y.end());
        const auto zeros = static_cast<double>(std::erase(amounts, 0.0));
        scaling = log_scaling(amounts, {});
        base_logit_ = std::log((zeros + 0.5) / (static_cast<double>(amounts.size()) + 0.5));
    }

    ZerosAndShape shared(std::span<const double> parameters) const {
        return {scaling.scale * std::exp(parameters[0]), base_logit_ + parameters[1]};
    }

    static ExtraZeros<GammaAmounts, false> at(double log_mean, const ZerosAndShape& shared) {
        return {log_mean, shared};
    }

    void save(Writer& out) const override {
        Pointwise::save(out);
        out.put(base_logit_);
    }

    void load(Reader& in) override {
        Pointwise::load(in);
        in.get(base_logit_);
    }

private:
    double base_logit_ = 0;
};

}  // namespace
}  // namespace bnf::likelihoods

BNF_PLUGIN(bnf::likelihoods::HurdleGamma)
