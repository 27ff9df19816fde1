// At depth 0 with fixed scales the field is y = x . w / sqrt(3) + b + noise on the standardised
// target, with unit normal priors: Bayesian linear regression, which has a closed form.

#include "testing/catch.hpp"
#include "testing/fixtures.hpp"

#include <bnf/covariate_set.hpp>

#include <Eigen/Cholesky>

using namespace bnf;

namespace {

constexpr int linear_rows = 24;  // few, so that the prior matters

struct Regression {
    Regression() {
        CovariateSet covariates(testing::registry().parse("[linear]"), testing::registry());
        covariates.prepare(data.rows());
        const std::vector<float> features = covariates.compute(data.rows());
        for (int r = 0; r < linear_rows; ++r) {
            x(r, 3) = 1;
            for (int c = 0; c < 3; ++c) {
                x(r, c) = features[r * 3 + c] / std::sqrt(3.0);
            }
            z(r) = data.frame.target[r];
        }
        centre = z.mean();
        scale = std::sqrt((z.array() - centre).square().mean());
        z = (z.array() - centre) / scale;
    }

    Eigen::Matrix4d precision(double noise, double prior) const {
        return x.transpose().lazyProduct(x) * (scale * scale / noise) +
               prior * Eigen::Matrix4d::Identity();
    }

    /// The posterior mean at a row, for a noise variance and a prior precision.
    double mean(int r, double noise, double prior) const {
        const Eigen::Vector4d right = x.transpose().lazyProduct(z) * (scale * scale / noise);
        return centre + scale * x.row(r).dot(precision(noise, prior).llt().solve(right));
    }

    testing::Panel data{6, 4, [random = Random(4)](double t, double a, double b) mutable {
                            return 50 + 4 * t - 9 * a + 5 * b + 3 * random.normal();
                        }};
    Eigen::Matrix<double, linear_rows, 4> x;
    Eigen::Matrix<double, linear_rows, 1> z;
    double centre = 0;
    double scale = 1;
};

struct LinearFit {
    LinearFit(const Regression& truth, const std::string& inference) {
        const auto model = testing::fitted(
            "{type: field, depth: 0, scaling: false, hierarchical: false, covariates: linear, "
            "inference: {members: 1, holdout: 0, batch_size: all, " +
                inference + "}}",
            truth.data.rows());
        const auto predictive = model->predict(truth.data.rows());
        predictive->latent(mean, model_variance);
        const View<const double> sds = predictive->as<NormalComponents>()->noise_sds();
        double mean_precision = 0;
        for (std::size_t k = 0; k < sds.rows; ++k) {
            mean_precision += 1 / (sds(k, 0) * sds(k, 0) * static_cast<double>(sds.rows));
        }
        noise = 1 / mean_precision;
    }

    std::array<double, linear_rows> mean{}, model_variance{};
    double noise = 0;
};

}  // namespace

TEST_CASE("MLE is least squares, and MAP the posterior mean") {
    const Regression truth;
    const std::string optimiser = GENERATE("adam", "soap");
    INFO(optimiser);
    const LinearFit mle(truth, "type: mle, steps: 3000, optimiser: " + optimiser);
    const LinearFit map(truth, "type: map, steps: 3000, prior_weight: 1, optimiser: " + optimiser);
    double squares = 0;
    for (int r = 0; r < linear_rows; ++r) {
        CHECK(mle.mean[r] == Approx(truth.mean(r, 1, 0)).epsilon(0).margin(2e-3));
        CHECK(map.mean[r] == Approx(truth.mean(r, map.noise, 1)).epsilon(0).margin(2e-3));
        squares += std::pow(truth.data.frame.target[r] - truth.mean(r, 1, 0), 2);
    }
    CHECK(mle.noise == Approx(squares / linear_rows).epsilon(1e-3));
    CHECK(std::abs(map.mean[0] - mle.mean[0]) > 0.5);
}

TEST_CASE("VI has the posterior mean, and the mean-field variance") {
    const Regression truth;
    const std::string optimiser = GENERATE("adam", "soap");
    INFO(optimiser);
    const LinearFit vi(
        truth, "type: vi, steps: 10000, kl_weight: 1, draws: 4000, draws_per_step: 8, optimiser: " +
                   optimiser);
    const Eigen::Vector4d variances = truth.precision(vi.noise, 1).diagonal().cwiseInverse();
    for (int r = 0; r < linear_rows; ++r) {
        CHECK(vi.mean[r] == Approx(truth.mean(r, vi.noise, 1)).epsilon(0).margin(0.08));
        const double variance =
            truth.x.row(r).cwiseAbs2().dot(variances) * truth.scale * truth.scale;
        CHECK(vi.model_variance[r] == Approx(variance).epsilon(0.12));
    }
}
