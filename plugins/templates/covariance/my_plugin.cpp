// As an example, the rational quadratic covariance, which mixes fields of many ranges:
// (1 + r^2 / (2 tail))^-tail, where r^2 = (d / range)^2 + (u / time_range)^2.
#include <bnf/stationary.hpp>

class MyCovariance final : public bnf::Stationary<MyCovariance> {
public:
    // options() adds the variance, the ranges and the anisotropy to those that are listed here.
    static bnf::Declaration declare() {
        return {.name = "my_plugin",
                .version = "0.1.0",
                .summary = "the rational quadratic covariance",
                .options = options({bnf::parameter_option("tail", "small for a long tail")})};
    }

    // The parameters of the shape, each with a first guess and the limits within which it is valid.
    explicit MyCovariance(const bnf::Value& given)
        : Stationary(given, {{.name = "tail", .value = 1, .min = 0.05, .max = 50}}) {}

    // The distance and the lag come divided by their ranges. Number is double or bnf::Dual, so
    // write exp(x), not std::exp(x). The functions in bnf::simd do the same, and are vectorised.
    template <class Number>
    static Number correlation(Number distance, Number lag, const Number* shape) {
        const Number squared = distance * distance + lag * lag;
        return bnf::simd::exp(-shape[0] * bnf::simd::log(1 + squared / (2 * shape[0])));
    }
};

BNF_PLUGIN(MyCovariance)
