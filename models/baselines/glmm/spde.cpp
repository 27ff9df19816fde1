#include "glmm/spde.hpp"

#include <Eigen/SparseCholesky>

namespace bnf::baselines {

namespace {

using Sparse = Eigen::SparseMatrix<double>;

/// Assembles K from linear finite elements, and writes the diagonal of C.
Sparse assemble(const Mesh& mesh, double kappa_squared, Vector& mass) {
    const Matrix& nodes = mesh.nodes();
    mass = Vector::Zero(nodes.rows());
    std::vector<Eigen::Triplet<double>> entries;
    entries.reserve(9 * mesh.triangles());
    for (std::size_t t = 0; t < mesh.triangles(); ++t) {
        const auto corners = mesh.corners(t);
        // The edge that faces corner i.
        const auto edge = [&](std::size_t i) -> Eigen::RowVector2d {
            return nodes.row(corners[(i + 2) % 3]) - nodes.row(corners[(i + 1) % 3]);
        };
        const double area = std::abs(edge(0).x() * edge(1).y() - edge(0).y() * edge(1).x()) / 2;
        for (std::size_t i = 0; i < 3; ++i) {
            mass[corners[i]] += area / 3;
            for (std::size_t j = 0; j < 3; ++j) {
                entries.emplace_back(
                    corners[i], corners[j],
                    edge(i).dot(edge(j)) / (4 * area) + (i == j ? kappa_squared * area / 3 : 0));
            }
        }
    }
    Sparse k(mass.size(), mass.size());
    k.setFromTriplets(entries.begin(), entries.end());
    return k;
}

}  // namespace

SpdeCovariance spde_covariance(const Mesh& mesh, double range,
                               std::span<const std::uint32_t> nodes) {
    const double kappa_squared = 8 / (range * range);
    Vector mass;
    const Eigen::SimplicialLLT<Sparse> factor(assemble(mesh, kappa_squared, mass));
    if (factor.info() != Eigen::Success) {
        throw Singular();
    }
    Eigen::MatrixXd picks = Eigen::MatrixXd::Zero(mass.size(), std::ssize(nodes));
    for (Index i = 0; i < picks.cols(); ++i) {
        picks(nodes[i], i) = 1;
    }
    const Eigen::MatrixXd solved = factor.solve(picks);
    const Eigen::MatrixXd weighted = mass.asDiagonal() * solved;
    const Eigen::MatrixXd solved_twice = factor.solve(weighted);

    // The covariance is 4 pi kappa^2 K^-1 C K^-1, and dK / dlog(range) = -2 kappa^2 C.
    const double scale = 4 * std::numbers::pi * kappa_squared;
    const Matrix value = scale * product(weighted.transpose(), solved);
    return {value,
            4 * kappa_squared * scale * product(solved_twice.transpose(), weighted) - 2 * value};
}

}  // namespace bnf::baselines
