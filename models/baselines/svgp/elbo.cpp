#include "svgp/elbo.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>

namespace bnf::baselines {

SpatialBasis::SpatialBasis(const Matern& kernel, const Matrix& inducing,
                           const Hyperparameters& hyperparameters)
    : kernel_(kernel), inducing_(inducing), hyperparameters_(hyperparameters) {
    constexpr double jitter = 1e-9;
    const Matrix unit = Matrix::Identity(inducing.rows(), inducing.rows());
    const Cholesky factor(correlations(inducing) + jitter * unit);
    whitening_ = std::exp(hyperparameters[field_sd]) * factor.whiten(unit).transpose();
}

Matrix SpatialBasis::correlations(const Matrix& points) const {
    Matrix result = Matrix::Ones(points.rows(), inducing_.rows());
    for (Index axis = 0; axis < points.cols(); ++axis) {
        const double scale = std::exp(hyperparameters_[first_space_scale + axis]);
        for (Index r = 0; r < points.rows(); ++r) {
            for (Index i = 0; i < inducing_.rows(); ++i) {
                result(r, i) *= kernel_.correlation((points(r, axis) - inducing_(i, axis)) / scale);
            }
        }
    }
    return result;
}

Matrix SpatialBasis::at(const Matrix& points) const {
    return product(correlations(points), whitening_);
}

namespace {

/// Networks of stations often report from the same sites step after step, which saves work.
bool same_sites_as_before(const Layout& layout, std::size_t step) {
    return step > 0 && step < layout.steps() &&
           std::ranges::equal(layout.positions_at(step), layout.positions_at(step - 1));
}

/// The natural-gradient update. The posterior is the prior times one Gaussian factor for each time
/// step, and a step of size 1 sets that factor's natural parameters to the gradient of the expected
/// log likelihood by the mean parameters: Phi' y / noise^2 and -Phi' Phi / (2 noise^2). For normal
/// noise they do not depend on the posterior, so that one step reaches the optimum.
class NaturalGradient {
public:
    /// `loadings` is Phi / noise, with a row for each observation.
    explicit NaturalGradient(Matrix loadings) : loadings_(std::move(loadings)) {
        if (loadings_.rows() <= loadings_.cols()) {
            return;
        }
        // A root of the precision carries the same information in fewer rows.
        Matrix precision = product(loadings_.transpose(), loadings_);
        precision.diagonal().array() += 1e-13 * (1 + loadings_.squaredNorm());
        factor_.emplace(precision);
    }

    /// The updated factor for the observations y / noise.
    PseudoObservation step(const Vector& scaled) const {
        if (!factor_) {
            return {loadings_, scaled};
        }
        return {factor_->lower.transpose(), factor_->whiten_vector(loadings_.transpose() * scaled)};
    }

private:
    Matrix loadings_;
    std::optional<Cholesky> factor_;
};

/// Filters every step, and returns the ELBO: the log density of y under phi' v + noise, less the
/// variance that the inducing points leave out, over twice the noise's.
double filter_all(const GpData& data, const Matrix& phi, const Hyperparameters& hyperparameters,
                  KalmanSmoother& processes, Tick tick) {
    const Layout& layout = data.layout;
    const double inverse_noise = std::exp(-hyperparameters[noise_sd]);
    const Vector left_out =
        std::exp(2 * hyperparameters[field_sd]) - phi.rowwise().squaredNorm().array();
    double elbo = -static_cast<double>(layout.rows()) *
                  (hyperparameters[noise_sd] + std::log(2 * std::numbers::pi) / 2);
    NaturalGradient update{Matrix()};
    for (std::size_t k = 0; k < layout.steps(); ++k) {
        const auto sites = layout.positions_at(k);
        if (!same_sites_as_before(layout, k)) {
            update = NaturalGradient(inverse_noise * phi(sites, Eigen::all));
        }
        const Vector scaled =
            inverse_noise * as_vector(data.target).segment(layout.starts[k], sites.size());
        const PseudoObservation factor = update.step(scaled);
        elbo += processes.filter(layout.times[k], factor) -
                (scaled.squaredNorm() - factor.values.squaredNorm()) / 2;
        for (const std::uint32_t site : sites) {
            elbo -= left_out[site] * inverse_noise * inverse_noise / 2;
        }
        tick();
    }
    return elbo;
}

/// Sums over each site's observations, under the posterior.
struct SiteMoments {
    Matrix first;   ///< y E[v]
    Matrix second;  ///< (E[v v'] - I) phi
};

SiteMoments site_moments(const GpData& data, const Matrix& phi, const KalmanSmoother& processes,
                         Tick tick) {
    const Layout& layout = data.layout;
    const Index m = phi.cols();
    SiteMoments sums{Matrix::Zero(phi.rows(), m), Matrix::Zero(phi.rows(), m)};
    Matrix run = Matrix::Zero(m, m);
    for (std::size_t k = 0; k < layout.steps(); ++k) {
        const auto sites = layout.positions_at(k);
        const Gaussian v = processes.at(layout.times[k]);
        for (std::size_t i = 0; i < sites.size(); ++i) {
            sums.first.row(sites[i]) += data.target[layout.starts[k] + i] * v.mean.transpose();
        }
        run += v.covariance + product(v.mean, v.mean.transpose()) - Matrix::Identity(m, m);
        if (!same_sites_as_before(layout, k + 1)) {
            const Matrix terms = product(Matrix(phi(sites, Eigen::all)), run);
            for (std::size_t i = 0; i < sites.size(); ++i) {
                sums.second.row(sites[i]) += terms.row(i);
            }
            run.setZero();
        }
        tick();
    }
    return sums;
}

/// The posterior is optimal, so it can be held still: all but the time scale then act only through
/// the expected log likelihood, -rows log(noise) - E[squared errors] / (2 noise^2).
void differentiate_likelihood(const Matern& kernel, const GpData& data, const Matrix& phi,
                              const Hyperparameters& hyperparameters, const SiteMoments& sums,
                              Vector& gradient) {
    const auto rows = static_cast<double>(data.layout.rows());
    const double noise = std::exp(2 * hyperparameters[noise_sd]);
    const double prior_squares = rows * std::exp(2 * hyperparameters[field_sd]);
    const double squared_errors = as_vector(data.target).squaredNorm() -
                                  2 * inner(phi, sums.first) + inner(phi, sums.second) +
                                  prior_squares;
    gradient[noise_sd] = squared_errors / noise - rows;

    const Matrix by_phi = sums.first - sums.second;
    gradient[field_sd] = (inner(by_phi, phi) - prior_squares) / noise;

    // phi is small and smooth in its length scales, so a central difference serves.
    constexpr double step = 1e-3;
    for (std::size_t i = first_space_scale; i < hyperparameters.size(); ++i) {
        for (const double sign : {-1.0, 1.0}) {
            Hyperparameters moved = hyperparameters;
            moved[i] += sign * step;
            const Matrix other =
                SpatialBasis(kernel, data.inducing, moved).at(data.layout.positions);
            gradient[i] += sign * inner(by_phi, other) / (2 * step * noise);
        }
    }
}

}  // namespace

GpPosterior infer(const Matern& kernel, const GpData& data, const Hyperparameters& hyperparameters,
                  Tick tick) {
    GpPosterior posterior{
        SpatialBasis(kernel, data.inducing, hyperparameters),
        KalmanSmoother(kernel, std::exp(hyperparameters[time_scale]), data.inducing.rows()), 0,
        Vector::Zero(hyperparameters.size())};
    const Matrix phi = posterior.basis.at(data.layout.positions);
    posterior.elbo = filter_all(data, phi, hyperparameters, posterior.processes, tick);
    posterior.gradient[time_scale] = posterior.processes.smooth(tick);
    differentiate_likelihood(kernel, data, phi, hyperparameters,
                             site_moments(data, phi, posterior.processes, tick),
                             posterior.gradient);
    return posterior;
}

}  // namespace bnf::baselines
