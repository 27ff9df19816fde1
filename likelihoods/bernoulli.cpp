// Presence or absence:
//
//     P(y = 1) = sigmoid(centre + f),
//
// where centre is the logit of the share of ones among the training targets.
#include <bnf/pointwise.hpp>

namespace bnf::likelihoods {
namespace {

struct BinaryOutcome {
    double logit;

    double log_density(double y) const { return -softplus(y == 1 ? -logit : logit); }
    Slopes<0> gradient(double y) const { return {log_density(y), y - sigmoid(logit), {}}; }
    double cdf(double y) const { return y < 0 ? 0 : y < 1 ? sigmoid(-logit) : 1; }
    double quantile(double level) const { return level <= sigmoid(-logit) ? 0 : 1; }
    Moments moments() const { return {sigmoid(logit), sigmoid(logit) * sigmoid(-logit)}; }
};

class Bernoulli final : public Pointwise<Bernoulli> {
public:
    static Declaration declare() {
        return {.name = "bernoulli", .version = "1.0", .summary = "presence or absence, as 1 or 0"};
    }

    Bernoulli() : Pointwise({.support = "0 or 1", .discrete = true}) {}

    bool supports(double y) const override { return y == 0 || y == 1; }

    void prepare(std::span<const double> y, std::span<const double> /*exposure*/) override {
        const auto ones = static_cast<double>(std::count(y.begin(), y.end(), 1.0));
        scaling = {std::log((ones + 0.5) / (static_cast<double>(y.size()) - ones + 0.5)), 1};
    }

    static BinaryOutcome at(double logit, std::span<const double> /*parameters*/) {
        return {logit};
    }
};

}  // namespace
}  // namespace bnf::likelihoods

BNF_PLUGIN(bnf::likelihoods::Bernoulli)
