// The Gaussian Markov random field that approximates a Matern field of smoothness 1 and variance 1
// on a mesh (Lindgren, Rue and Lindstrom 2011).
//
// With the lumped mass matrix C, the stiffness matrix G and K = kappa^2 C + G, its precision is
// K C^-1 K / (4 pi kappa^2). The range, where the correlation is about 0.14, is sqrt(8) / kappa.
#pragma once

#include "glmm/mesh.hpp"

namespace bnf::baselines {

struct SpdeCovariance {
    Matrix value;
    Matrix by_log_range;
};

/// The covariance among some of the mesh's nodes, by a sparse Cholesky factorisation of K.
SpdeCovariance spde_covariance(const Mesh& mesh, double range,
                               std::span<const std::uint32_t> nodes);

}  // namespace bnf::baselines
