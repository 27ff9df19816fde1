// The variational posterior of the sparse GP, and its evidence lower bound (ELBO; Titsias 2009).
//
// The kernel is separable, so the field at the inducing points is L v(t), where L L' is their
// spatial covariance and v holds independent Matern processes. Elsewhere it is phi(s)' v(t), with
// phi(s) = L^-1 k(inducing, s), plus a part of variance sd^2 - |phi|^2 that no data informs.
#pragma once

#include "common/layout.hpp"
#include "svgp/kalman.hpp"

namespace bnf::baselines {

/// The logarithms of these, in this order, are the hyperparameters.
enum Hyperparameter : std::size_t { noise_sd, field_sd, time_scale, first_space_scale };

/// Coordinates and target are standardised.
struct GpData {
    Layout layout;
    std::vector<double> target;
    Matrix inducing;
};

class SpatialBasis {
public:
    SpatialBasis(const Matern& kernel, const Matrix& inducing,
                 const Hyperparameters& hyperparameters);

    /// phi for each point, as rows.
    Matrix at(const Matrix& points) const;

private:
    Matrix correlations(const Matrix& points) const;

    Matern kernel_;
    Matrix inducing_;
    Hyperparameters hyperparameters_;
    Matrix whitening_;
};

struct GpPosterior {
    SpatialBasis basis;
    KalmanSmoother processes;
    double elbo = 0;
    Vector gradient;  ///< of the ELBO, by the hyperparameters
};

/// The best variational posterior for these hyperparameters.
GpPosterior infer(const Matern& kernel, const GpData& data, const Hyperparameters& hyperparameters,
                  Tick tick);

}  // namespace bnf::baselines
