// Trend-surface regression: y = b0 + x(s, t)'b + normal noise.
#include "trend_surface/regression.hpp"

#include <bnf/gaussian_mixture.hpp>
#include <bnf/model.hpp>

namespace bnf::baselines {

class TrendSurface final : public Model {
public:
    static Declaration declare() {
        return {
            .name = "trend_surface",
            .version = "1.0",
            .summary = "linear regression on the covariates: least squares, ridge or lasso",
            .options = {
                {.name = "covariates",
                 .type = Type::covariate,
                 .fallback =
                     "[linear, exogenous, seasonal, {type: fourier, degrees: 4, time_degrees: 0}]",
                 .help = "the regressors; an intercept is always added",
                 .shape = Shape::list},
                {.name = "penalty",
                 .type = Type::text,
                 .fallback = "none",
                 .help = "the penalty on the standardised coefficients",
                 .words = {"none", "ridge", "lasso"}},
                {.name = "strength",
                 .type = Type::number,
                 .fallback = "auto",
                 .help = "the penalty's weight; auto chooses by generalised cross-validation",
                 .min = 0,
                 .words = {"auto"}},
            }};
    }

    TrendSurface(const Value& options, Host& host)
        : host_(host),
          covariates_(options["covariates"], host),
          penalty_(options["penalty"].text()) {
        if (const Value& strength = options["strength"]; !strength.is("auto")) {
            if (penalty_ == "none") {
                strength.refuse("'strength' needs a penalty; add 'penalty: ridge' or 'lasso'");
            }
            strength_ = strength.number();
        }
    }

    ModelTraits traits() const override { return {.draws = true}; }

    double work(const Rows& training) const override {
        constexpr double usual_covariates = 80;
        return 2 * usual_covariates * usual_covariates * static_cast<double>(training.size());
    }

    void fit(const Rows& training, Fitting& fitting) override {
        covariates_.prepare(training);
        const NormalEquations equations(covariates_, training, host_, fitting);
        const Regression regression = penalty_ == "lasso"   ? lasso(equations, strength_)
                                      : penalty_ == "ridge" ? ridge(equations, strength_)
                                                            : ridge(equations, 0.0);
        if (penalty_ != "none" && !strength_) {
            fitting.chose("strength", regression.strength);
        }

        // Back to the units of the target and the covariates.
        const double scale = equations.target.scale;
        centre_ = equations.centre;
        const Vector units = scale * equations.inverse_scale;
        const Vector coefficients = regression.coefficients.cwiseProduct(units);
        coefficients_.assign(coefficients.begin(), coefficients.end());
        root_ = regression.root * units.asDiagonal();
        intercept_ = equations.target.centre;
        noise_variance_ = regression.noise_variance * scale * scale;
        intercept_variance_ = noise_variance_ / equations.rows;
    }

    std::unique_ptr<Predictive> predict(const Rows& rows) const override {
        const Matrix design = centred_design(covariates_, rows, centre_);
        const Matrix spread = product(design, root_.transpose());
        auto predictive = std::make_unique<GaussianMixture>(rows.size());
        for (std::size_t r = 0; r < rows.size(); ++r) {
            predictive->set(r, intercept_ + design.row(r).dot(as_vector(coefficients_)),
                            intercept_variance_ + spread.row(r).squaredNorm(), noise_variance_);
        }
        return predictive;
    }

    void draw(const Rows& rows, std::uint64_t seed, bool noise, View<double> out) const override {
        const Matrix design = centred_design(covariates_, rows, centre_);
        for (std::size_t d = 0; d < out.columns; ++d) {
            Random random = Random(seed).stream(d);
            const double intercept = intercept_ + std::sqrt(intercept_variance_) * random.normal();
            Vector coefficients = as_vector(coefficients_);
            for (Index k = 0; k < root_.rows(); ++k) {
                coefficients += random.normal() * root_.row(k).transpose();
            }
            for (std::size_t r = 0; r < rows.size(); ++r) {
                out(r, d) = intercept + design.row(r).dot(coefficients) +
                            (noise ? std::sqrt(noise_variance_) * random.normal() : 0);
            }
        }
    }

    void save(Writer& out) const override {
        out.version(1);
        covariates_.save(out);
        out.put(centre_, coefficients_, intercept_, intercept_variance_, noise_variance_);
        put_matrix(out, root_);
    }

    void load(Reader& in) override {
        in.version(1, "trend_surface");
        covariates_.load(in);
        in.get(centre_, coefficients_, intercept_, intercept_variance_, noise_variance_);
        root_ = get_matrix(in);
        const std::size_t p = covariates_.size();
        Reader::require(centre_.size() == p && coefficients_.size() == p &&
                        root_.rows() == std::ssize(centre_) && root_.cols() == root_.rows());
    }

private:
    Host& host_;
    CovariateSet covariates_;
    std::string penalty_;
    std::optional<double> strength_;

    std::vector<double> centre_, coefficients_;
    Matrix root_;
    double intercept_ = 0;
    double intercept_variance_ = 0;
    double noise_variance_ = 0;
};

}  // namespace bnf::baselines

BNF_PLUGIN(bnf::baselines::TrendSurface)
