// The covariance of a sum of independent fields.
#include "composite.hpp"

namespace bnf {
namespace {

class Added final : public BoundCovariance {
public:
    explicit Added(std::vector<BoundPart> terms) : terms_(std::move(terms)) {}

    void evaluate(const Lags& lags, std::span<double> out) const override {
        differentiate(lags, out, {});
    }

    void differentiate(const Lags& lags, std::span<double> out,
                       View<double> slopes) const override {
        std::ranges::fill(out, 0.0);
        std::vector<double> own(lags.size());
        for (const BoundPart& term : terms_) {
            term.apply(lags, own, slopes);
#pragma omp simd
            for (std::size_t i = 0; i < own.size(); ++i) {
                out[i] += own[i];
            }
        }
    }

private:
    std::vector<BoundPart> terms_;
};

class Sum final : public Composite<Added> {
public:
    static Declaration declare() {
        return {.name = "sum",
                .version = "1.0.0",
                .summary = "independent fields, added up",
                .options = {{.name = "terms",
                             .type = Type::covariance,
                             .help = "two or more; list those of shorter range first",
                             .shape = Shape::list}}};
    }

    Sum(const Value& options, Host& host) : Composite(options["terms"], host) {}

    /// Terms that started out alike would stay alike, so their first ranges are spread out.
    std::vector<CovarianceParameter> parameters(const Domain& domain) const override {
        const auto count = static_cast<double>(parts());
        std::vector<CovarianceParameter> all;
        for (std::size_t t = 0; t < parts(); ++t) {
            const double factor = std::pow(4, static_cast<double>(t) / (count - 1) - 0.5);
            Domain own = domain;
            own.variance /= count;
            own.range *= factor;
            own.third_range *= factor;
            own.time_range *= factor;
            std::ranges::move(parameters_of(t, own), std::back_inserter(all));
        }
        return all;
    }
};

}  // namespace
}  // namespace bnf

BNF_PLUGIN(bnf::Sum)
