// Normal noise around the field, optionally truncated:
//
//     y ~ Normal(centre + scale f, sd),    sd = scale exp(log_sd),
//
// where centre and scale are the mean and standard deviation of the training targets.
#include "truncated.hpp"

namespace bnf::likelihoods {
namespace {

struct StandardNormal {
    static Dual log_density(double z) { return normal_log_density(z); }
    static double score(double z) { return z; }
    static double inverse_df() { return 0; }
    static double cdf(double z) { return normal_cdf(z); }
    static double quantile(double level) { return normal_quantile(level); }
    static double sample(Random& random) { return random.normal(); }

    static Dual log_tail(double z) {
        if (z < 35) {
            return std::log(normal_cdf(-z));
        }
        // erfc is about to underflow, and the series for Mills' ratio is already exact.
        const double w = 1 / (z * z);
        const double series = 1 - w * (1 - 3 * w * (1 - 5 * w * (1 - 7 * w * (1 - 9 * w))));
        return normal_log_density(z) + std::log(series / z);
    }
};

class Normal final : public Pointwise<Normal> {
public:
    static Declaration declare() {
        return {.name = "normal",
                .version = "1.0",
                .summary = "normal noise, optionally truncated",
                .options = {Bounds::option("lower"), Bounds::option("upper"),
                            varying_option("the standard deviation")}};
    }

    explicit Normal(const Value& options)
        : Pointwise({.parameters = {log_spread("log_sd")},
                     .support = Bounds::in_words(options),
                     .gaussian = !Bounds(options).any()}),
          bounds_(options) {
        if (options["varying"].flag()) {
            vary(0);
        }
    }

    bool supports(double y) const override { return bounds_.hold(y); }

    Noise<StandardNormal> shared(std::span<const double> parameters) const {
        return {{}, scaling.scale * std::exp(parameters[0]), bounds_};
    }

    static Truncated<StandardNormal> at(double mean, const Noise<StandardNormal>& noise) {
        return {mean, noise};
    }

private:
    Bounds bounds_;
};

}  // namespace
}  // namespace bnf::likelihoods

BNF_PLUGIN(bnf::likelihoods::Normal)
