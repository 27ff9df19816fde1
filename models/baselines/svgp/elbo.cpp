#include "svgp/elbo.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>

namespace bnf::baselines {

SpatialBasis::SpatialBasis(const Matern& kernel, const Matrix& inducing,
                           const Vector& hyperparameters)
    : kernel_(kernel), inducing_(inducing), hyperparameters_(hyperparameters) {
    constexpr double jitter = 1e-9;
    const Matrix unit = Matrix::identity(inducing.rows());
    Matrix covariance = correlations(inducing);
    add(covariance.all(), unit, jitter);
    whitening_ = Matrix(unit.rows(), unit.rows());
    add(whitening_.all(), transposed(Cholesky(std::move(covariance)).whiten(unit)),
        std::exp(hyperparameters[field_sd]));
}

Matrix SpatialBasis::correlations(const Matrix& points) const {
    Matrix result(points.rows(), inducing_.rows());
    std::fill_n(result.all().data, result.rows() * result.columns(), 1);
    for (std::size_t axis = 0; axis < points.columns(); ++axis) {
        const double scale = std::exp(hyperparameters_[first_space_scale + axis]);
        for (std::size_t r = 0; r < points.rows(); ++r) {
            for (std::size_t i = 0; i < inducing_.rows(); ++i) {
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

Matrix gather(const Matrix& from, std::span<const std::uint32_t> rows, double scale) {
    Matrix result(rows.size(), from.columns());
    for (std::size_t r = 0; r < rows.size(); ++r) {
        add(result.row(r), from.row(rows[r]), scale);
    }
    return result;
}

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
        if (loadings_.rows() <= loadings_.columns()) {
            return;
        }
        // A root of the precision carries the same information in fewer rows.
        const std::size_t m = loadings_.columns();
        Matrix precision = product(transposed(loadings_), loadings_);
        add(precision.all(), Matrix::identity(m), 1e-13 * (1 + dot(loadings_, loadings_)));
        factor_.emplace(std::move(precision));
        root_ = Matrix(m, m);
        add(root_.all(), transposed(factor_->lower()));
    }

    /// The updated factor for the observations y / noise.
    PseudoObservation step(const Vector& scaled) const {
        if (!factor_) {
            return {loadings_, scaled};
        }
        return {root_, factor_->whiten(product(transposed(loadings_), scaled))};
    }

private:
    Matrix loadings_;
    std::optional<Cholesky> factor_;
    Matrix root_;
};

/// Filters every step, and returns the ELBO: the log density of y under phi' v + noise, less the
/// variance that the inducing points leave out, over twice the noise's.
double filter_all(const GpData& data, const Matrix& phi, const Vector& hyperparameters,
                  KalmanSmoother& processes, Tick tick) {
    const Layout& layout = data.layout;
    const double inverse_noise = std::exp(-hyperparameters[noise_sd]);
    Vector left_out(phi.rows());
    for (std::size_t site = 0; site < phi.rows(); ++site) {
        left_out[site] =
            std::exp(2 * hyperparameters[field_sd]) - dot(phi.row(site), phi.row(site));
    }
    double elbo = -static_cast<double>(layout.rows()) *
                  (hyperparameters[noise_sd] + std::log(2 * std::numbers::pi) / 2);
    NaturalGradient update{Matrix()};
    for (std::size_t k = 0; k < layout.steps(); ++k) {
        const auto sites = layout.positions_at(k);
        if (!same_sites_as_before(layout, k)) {
            update = NaturalGradient(gather(phi, sites, inverse_noise));
        }
        Vector scaled(sites.size());
        add(scaled, std::span(data.target).subspan(layout.starts[k], sites.size()), inverse_noise);
        const PseudoObservation factor = update.step(scaled);
        elbo += processes.filter(layout.times[k], factor) -
                (dot(scaled, scaled) - dot(factor.values, factor.values)) / 2;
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
    const std::size_t m = phi.columns();
    const Matrix unit = Matrix::identity(m);
    SiteMoments sums{Matrix(phi.rows(), m), Matrix(phi.rows(), m)};
    Matrix run(m, m);
    for (std::size_t k = 0; k < layout.steps(); ++k) {
        const auto sites = layout.positions_at(k);
        const Gaussian v = processes.at(layout.times[k]);
        for (std::size_t i = 0; i < sites.size(); ++i) {
            add(sums.first.row(sites[i]), v.mean, data.target[layout.starts[k] + i]);
        }
        add(run.all(), v.covariance);
        add(run.all(), unit, -1);
        add_outer(run.all(), v.mean, v.mean);
        if (!same_sites_as_before(layout, k + 1)) {
            const Matrix terms = product(gather(phi, sites, 1), run);
            for (std::size_t i = 0; i < sites.size(); ++i) {
                add(sums.second.row(sites[i]), terms.row(i));
            }
            run = Matrix(m, m);
        }
        tick();
    }
    return sums;
}

/// The posterior is optimal, so it can be held still: all but the time scale then act only through
/// the expected log likelihood, -rows log(noise) - E[squared errors] / (2 noise^2).
void differentiate_likelihood(const Matern& kernel, const GpData& data, const Matrix& phi,
                              const Vector& hyperparameters, SiteMoments sums, Vector& gradient) {
    const auto rows = static_cast<double>(data.layout.rows());
    const double noise = std::exp(2 * hyperparameters[noise_sd]);
    const double prior_squares = rows * std::exp(2 * hyperparameters[field_sd]);
    const double squared_errors = dot(data.target, data.target) - 2 * dot(phi, sums.first) +
                                  dot(phi, sums.second) + prior_squares;
    gradient[noise_sd] = squared_errors / noise - rows;

    Matrix by_phi = std::move(sums.first);
    add(by_phi.all(), sums.second, -1);
    gradient[field_sd] = (dot(by_phi, phi) - prior_squares) / noise;

    // phi is small and smooth in its length scales, so a central difference serves.
    constexpr double step = 1e-3;
    for (std::size_t i = first_space_scale; i < hyperparameters.size(); ++i) {
        for (const double sign : {-1.0, 1.0}) {
            Vector moved = hyperparameters;
            moved[i] += sign * step;
            const Matrix other =
                SpatialBasis(kernel, data.inducing, moved).at(data.layout.positions);
            gradient[i] += sign * dot(by_phi, other) / (2 * step * noise);
        }
    }
}

}  // namespace

GpPosterior infer(const Matern& kernel, const GpData& data, const Vector& hyperparameters,
                  Tick tick) {
    GpPosterior posterior{
        SpatialBasis(kernel, data.inducing, hyperparameters),
        KalmanSmoother(kernel, std::exp(hyperparameters[time_scale]), data.inducing.rows()), 0,
        Vector(hyperparameters.size())};
    const Matrix phi = posterior.basis.at(data.layout.positions);
    posterior.elbo = filter_all(data, phi, hyperparameters, posterior.processes, tick);
    posterior.gradient[time_scale] = posterior.processes.smooth(tick);
    differentiate_likelihood(kernel, data, phi, hyperparameters,
                             site_moments(data, phi, posterior.processes, tick),
                             posterior.gradient);
    return posterior;
}

}  // namespace bnf::baselines
