// A product of covariances: two points are alike only if every factor says so.
#include "composite.hpp"

namespace bnf {
namespace {

class Multiplied final : public BoundCovariance {
public:
    explicit Multiplied(std::vector<BoundPart> factors) : factors_(std::move(factors)) {}

    void evaluate(const Lags& lags, std::span<double> out) const override {
        differentiate(lags, out, {});
    }

    void differentiate(const Lags& lags, std::span<double> out,
                       View<double> slopes) const override {
        std::ranges::fill(out, 1.0);
        std::vector<double> own(lags.size());
        for (const BoundPart& factor : factors_) {
            factor.apply(lags, own, slopes);
            for (std::size_t p = 0; p < std::min(factor.first + factor.count, slopes.rows); ++p) {
                multiply(slopes.row(p), p < factor.first ? own.data() : out.data());
            }
            multiply(out, own.data());
        }
    }

private:
    static void multiply(std::span<double> values, const double* by) {
#pragma omp simd
        for (std::size_t i = 0; i < values.size(); ++i) {
            values[i] *= by[i];
        }
    }

    std::vector<BoundPart> factors_;
};

class Product final : public Composite<Multiplied> {
public:
    static Declaration declare() {
        return {.name = "product",
                .version = "1.0.0",
                .summary = "covariances multiplied, such as one in space and one in time",
                .options = {{.name = "factors",
                             .type = Type::covariance,
                             .help = "two or more; one has the variance, and the others have 1",
                             .shape = Shape::list}}};
    }

    Product(const Value& options, Host& host) : Composite(options["factors"], host) {}

    /// Only the product of the variances can be learned. The first factor that states one keeps it,
    /// or else the first of all.
    std::vector<CovarianceParameter> parameters(const Domain& domain) const override {
        const auto is_variance = [](const CovarianceParameter& parameter) {
            return parameter.unit == CovarianceParameter::variance;
        };
        std::size_t keeper = 0;
        for (std::size_t f = parts(); f-- > 0;) {
            for (const CovarianceParameter& parameter : parameters_of(f, domain)) {
                keeper = is_variance(parameter) && parameter.stated ? f : keeper;
            }
        }
        Domain relative = domain;
        relative.variance = 1;
        std::vector<CovarianceParameter> all;
        for (std::size_t f = 0; f < parts(); ++f) {
            std::vector<CovarianceParameter> own =
                parameters_of(f, f == keeper ? domain : relative);
            const auto first = std::ranges::find_if(own, is_variance);
            if (f != keeper && first != own.end() && !first->stated) {
                first->fix(first->value);
                first->shown = first->value != 1;
            }
            std::ranges::move(own, std::back_inserter(all));
        }
        return all;
    }
};

}  // namespace
}  // namespace bnf

BNF_PLUGIN(bnf::Product)
