// exp(-2 sin^2(pi u / period) / width^2): a cycle of any shape that repeats exactly, and is the
// same everywhere. In a product, the other factor lets it change over space and over the years.
#include <bnf/stationary.hpp>

namespace bnf {
namespace {

class Periodic final : public Stationary<Periodic> {
public:
    static Declaration declare() {
        return {.name = "periodic",
                .version = "1.0.0",
                .summary = "a cycle in time, of any shape",
                .options = {{.name = "period",
                             .type = Type::any,
                             .help = "in days, or in steps if time is a number"},
                            parameter_option(
                                "width",
                                "near 1 the cycle is a smooth wave, and below it has finer detail"),
                            parameter_option("variance", "in the target's units, squared")}};
    }

    explicit Periodic(const Value& given)
        : Stationary(in_time(given), {{.name = "width", .min = 0.01, .max = 100, .spread = 1}}) {}

    std::vector<CovarianceParameter> parameters(const Domain& domain) const override {
        std::vector<CovarianceParameter> all = Stationary::parameters(domain);
        std::ranges::find(all, "time_range", &CovarianceParameter::name)->name = "period";
        return all;
    }

    template <class Number>
    static Number correlation(Number /*distance*/, Number cycles, const Number* shape) {
        const Number sine = sin(std::numbers::pi * cycles) / shape[0];
        return simd::exp(-2 * sine * sine);
    }

private:
    /// The period is the time range.
    static Value in_time(Value given) {
        const Value period = given["period"];
        // The likelihood has a peak at every multiple of the period, and many between.
        if (period.is("auto") ||
            (period.is_map() && period.find("mean") == nullptr &&
             (period.find("min") == nullptr || period.find("max") == nullptr))) {
            period.refuse(
                "the covariance 'periodic' cannot find its period unaided; give a number, "
                "{min: A, max: B} or {mean: M, sd: S}");
        }
        CovarianceParameter{.name = "period"}.given(period);
        for (const char* key : {"range", "third_range", "angle", "ratio"}) {
            given.set(key, "auto");
        }
        return given.set("time_range", period).set("over", "time").set("anisotropic", false);
    }
};

}  // namespace
}  // namespace bnf

BNF_PLUGIN(bnf::Periodic)
