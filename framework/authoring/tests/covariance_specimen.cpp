// exp(-|east| / range), sound or with the fault that one check must find.
#include <bnf/covariance.hpp>

namespace {

using namespace bnf;

class BoundSpecimen final : public BoundCovariance {
public:
    BoundSpecimen(double range, std::string fault) : range_(range), fault_(std::move(fault)) {}

    void evaluate(const Lags& lags, std::span<double> out) const override {
        for (std::size_t i = 0; i < lags.size(); ++i) {
            const double x = std::abs(lags.east[fault_ == "tiles" ? i % 256 : i]) / range_;
            out[i] = std::exp(fault_ == "definite" ? -x * x * x : -x);
        }
    }

    void differentiate(const Lags& lags, std::span<double> out,
                       View<double> slopes) const override {
        evaluate(lags, out);
        for (std::size_t i = 0; i < lags.size(); ++i) {
            slopes(0, i) =
                out[i] * std::abs(lags.east[i]) / range_ / (fault_ == "gradients" ? 1 : range_);
        }
    }

private:
    double range_;
    std::string fault_;
};

class CovarianceSpecimen final : public CovarianceFunction {
public:
    static Declaration declare() {
        return {.name = "specimen",
                .version = "1.0",
                .summary = "a covariance for tests",
                .options = {{.name = "fault",
                             .type = Type::text,
                             .fallback = "none",
                             .help = "the check to fail"}}};
    }

    explicit CovarianceSpecimen(const Value& options) : fault_(options["fault"].text()) {}

    std::size_t size() const override { return 1; }

    std::vector<CovarianceParameter> parameters(const Domain& /*domain*/) const override {
        return {{.name = "range", .value = 2, .max = fault_ == "parameters" ? 1.0 : 10.0}};
    }

    std::unique_ptr<BoundCovariance> bind(
        std::span<const CovarianceParameter> values) const override {
        return std::make_unique<BoundSpecimen>(values[0].value, fault_);
    }

private:
    std::string fault_;
};

}  // namespace

BNF_PLUGIN(CovarianceSpecimen)
