// Counts whose variance equals their mean:
//
//     y ~ Poisson(mean),    mean = exposure exp(centre + scale f).
#include "log_link.hpp"
#include "special.hpp"

namespace bnf::likelihoods {
namespace {

struct PoissonCounts {
    double log_mean;
    double mean;

    double log_density(double y) const { return y * log_mean - mean - log_gamma(y + 1); }
    Slopes<0> gradient(double y) const { return {log_density(y), y - mean, {}}; }
    double cdf(double y) const { return y < 0 ? 0 : gamma_q(y + 1, mean); }
    Moments moments() const { return {mean, mean}; }
    double sample(Random& random) const { return draw_poisson(mean, random); }
};

class Poisson final : public Pointwise<Poisson> {
public:
    static Declaration declare() {
        return {.name = "poisson",
                .version = "1.0",
                .summary = "counts whose variance equals their mean; takes an exposure"};
    }

    Poisson() : Pointwise({.support = counts_in_words, .discrete = true, .uses_exposure = true}) {}

    bool supports(double y) const override { return is_count(y); }

    void prepare(std::span<const double> y, std::span<const double> exposure) override {
        scaling = log_scaling(y, exposure);
    }

    static PoissonCounts at(double log_mean, std::span<const double> /*parameters*/) {
        return {log_mean, std::exp(log_mean)};
    }
};

}  // namespace
}  // namespace bnf::likelihoods

BNF_PLUGIN(bnf::likelihoods::Poisson)
