// S(d / range) S(u / time_range), where S(x) = 1 - 3x/2 + x^3/2 up to 1, and 0 beyond: the share of
// a ball that overlaps a copy of itself.
#include <bnf/stationary.hpp>

namespace bnf {
namespace {

class Spherical final : public Stationary<Spherical> {
public:
    using Stationary::Stationary;

    static Declaration declare() {
        return {.name = "spherical",
                .version = "1.0.0",
                .summary = "falls like a line at first, and is zero beyond the range",
                .options = options()};
    }

    std::vector<CovarianceParameter> parameters(const Domain& domain) const override {
        if (domain.dimensions() > 3 && !settings()["over"].is("time")) {
            settings().refuse(
                "the covariance 'spherical' is not valid on the globe with a third space column; "
                "use exponential, or planar coordinates");
        }
        // It reaches zero where the others have some way to go.
        Domain wider = domain;
        wider.range *= 2.5;
        wider.third_range *= 2.5;
        wider.time_range *= 2.5;
        return Stationary::parameters(wider);
    }

    template <class Number>
    static Number correlation(Number distance, Number lag, const Number* /*shape*/) {
        return overlap(distance) * overlap(lag);
    }

private:
    template <class Number>
    static Number overlap(Number x) {
        return x < 1 ? 1 - x * (1.5 - 0.5 * x * x) : Number(0);
    }
};

}  // namespace
}  // namespace bnf

BNF_PLUGIN(bnf::Spherical)
