// Positive amounts whose logarithm is normal:
//
//     log y ~ Normal(centre + scale f, sd),    sd = scale exp(log_sd),
//
// where centre and scale are the mean and standard deviation of the training targets' logarithms.
#include "options.hpp"

#include <bnf/pointwise.hpp>

namespace bnf::likelihoods {
namespace {

struct LognormalAmounts {
    double log_median;
    double sd;

    double log_density(double y) const { return gradient(y).log_density; }

    Slopes<1> gradient(double y) const {
        const double log_y = std::log(y);
        const double z = (log_y - log_median) / sd;
        return {normal_log_density(z) - std::log(sd) - log_y, z / sd, {z * z - 1}};
    }

    double cdf(double y) const { return y <= 0 ? 0 : normal_cdf((std::log(y) - log_median) / sd); }
    double quantile(double level) const {
        return std::exp(log_median + sd * normal_quantile(level));
    }
    double sample(Random& random) const { return std::exp(log_median + sd * random.normal()); }

    Moments moments() const {
        const double mean = std::exp(log_median + sd * sd / 2);
        return {mean, mean * mean * std::expm1(sd * sd)};
    }
};

class Lognormal final : public Pointwise<Lognormal> {
public:
    static Declaration declare() {
        return {.name = "lognormal",
                .version = "1.0",
                .summary = "positive amounts whose logarithm has normal noise",
                .options = {varying_option("the standard deviation of the logarithm")}};
    }

    explicit Lognormal(const Value& options)
        : Pointwise({.parameters = {log_spread("log_sd")}, .support = "numbers above 0"}) {
        if (options["varying"].flag()) {
            vary(0);
        }
    }

    bool supports(double y) const override { return std::isfinite(y) && y > 0; }

    void prepare(std::span<const double> y, std::span<const double> /*exposure*/) override {
        std::vector<double> logs(y.size());
        std::transform(y.begin(), y.end(), logs.begin(), [](double x) { return std::log(x); });
        scaling = Scaling::of(logs);
    }

    double shared(std::span<const double> parameters) const {
        return scaling.scale * std::exp(parameters[0]);
    }

    static LognormalAmounts at(double log_median, double sd) { return {log_median, sd}; }
};

}  // namespace
}  // namespace bnf::likelihoods

BNF_PLUGIN(bnf::likelihoods::Lognormal)
