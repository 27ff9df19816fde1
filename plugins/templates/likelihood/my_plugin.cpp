// As an example, logistic noise: F(y) = sigmoid((y - location) / spread).
#include <bnf/pointwise.hpp>

// The distribution of one row. bnf finds quantiles and draws from cdf(), and differentiates
// log_density() by calling it with bnf::Dual for Number. For speed, add any of gradient(),
// quantile() and sample(): see <bnf/pointwise.hpp>.
template <class Number>
struct Distribution {
    Number location;
    Number spread;

    Number log_density(double y) const {
        const Number z = (y - location) / spread;
        return -z - 2 * bnf::softplus(-z) - log(spread);
    }

    double cdf(double y) const { return bnf::sigmoid((y - location) / spread); }

    bnf::Moments moments() const { return {location, std::pow(std::numbers::pi * spread, 2) / 3}; }
};

class MyLikelihood final : public bnf::Pointwise<MyLikelihood> {
public:
    static bnf::Declaration declare() {
        return {.name = "my_plugin",
                .version = "0.1.0",
                .summary = "logistic noise",
                .options = {{.name = "varying",
                             .type = bnf::Type::boolean,
                             .fallback = "false",
                             .help = "let the spread vary over space and time"}}};
    }

    explicit MyLikelihood(const bnf::Value& options)
        : Pointwise({.parameters = {bnf::log_spread("log_spread")}, .support = "any number"}) {
        if (options["varying"].flag()) {
            vary(0);
        }
    }

    bool supports(double y) const override { return std::isfinite(y); }

    // The predictor is the field in the target's units; scaling.scale is the targets' sd.
    template <class Number>
    Distribution<Number> at(Number predictor, std::span<const Number> parameters) const {
        return {predictor, scaling.scale * exp(parameters[0])};
    }
};

BNF_PLUGIN(MyLikelihood)
