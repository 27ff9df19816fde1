// Gneiting's (2002) non-separable family. With psi = 1 + (u / time_range)^time_exponent,
//
//   psi^-decay exp(-(d / range / psi^(interaction / 2))^space_exponent)
//
// The longer the lag, the further the correlation reaches in space: small features fade first.
#include <bnf/stationary.hpp>

namespace bnf {
namespace {

class Gneiting final : public Stationary<Gneiting> {
public:
    static Declaration declare() {
        return {.name = "gneiting",
                .version = "1.0.0",
                .summary = "Gneiting's non-separable family, in which small features fade first",
                .options = options(
                    {parameter_option("interaction", "from 0, which is separable, to 1"),
                     parameter_option("space_exponent",
                                      "from 0.1, which is rough, to 2, which is smooth"),
                     parameter_option("time_exponent", "the same, in time"),
                     parameter_option(
                         "decay",
                         "how fast long lags fade; at least 1 on a plane, and 1.5 on the globe")})};
    }

    explicit Gneiting(const Value& given)
        : Stationary(
              given,
              {{.name = "interaction", .value = 0.5, .max = 1, .positive = false, .spread = 0.5},
               {.name = "space_exponent", .min = 0.1, .max = 2, .spread = 0.5},
               {.name = "time_exponent", .min = 0.1, .max = 2, .spread = 0.5},
               decay(1)}) {}

    std::vector<CovarianceParameter> parameters(const Domain& domain) const override {
        std::vector<CovarianceParameter> all = Stationary::parameters(domain);
        all.back() =
            decay(std::max<std::size_t>(domain.dimensions(), 1)).given(settings()["decay"]);
        return all;
    }

    template <class Number>
    static Number correlation(Number distance, Number lag, const Number* shape) {
        const Number log_psi = simd::log(1 + simd::pow(lag, shape[2]));
        const Number log_distance = simd::log(distance + 1e-200) - 0.5 * shape[0] * log_psi;
        return simd::exp(-shape[3] * log_psi - simd::exp(shape[1] * log_distance));
    }

private:
    /// With less, the function may not be positive definite.
    static CovarianceParameter decay(std::size_t dimensions) {
        const double least = static_cast<double>(dimensions) / 2;
        return {.name = "decay", .value = least, .min = least, .max = 20, .spread = 0.5};
    }
};

}  // namespace
}  // namespace bnf

BNF_PLUGIN(bnf::Gneiting)
