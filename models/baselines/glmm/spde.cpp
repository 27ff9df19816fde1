#include "glmm/spde.hpp"

#include <Eigen/SparseCholesky>

namespace bnf::baselines {

namespace {

using Sparse = Eigen::SparseMatrix<double>;

/// Assembles K from linear finite elements, and writes the diagonal of C.
Sparse assemble(const Mesh& mesh, double kappa_squared, Vector& mass) {
    const Matrix& nodes = mesh.nodes();
    mass.assign(nodes.rows(), 0);
    std::vector<Eigen::Triplet<double>> entries;
    entries.reserve(9 * mesh.triangles());
    for (std::size_t t = 0; t < mesh.triangles(); ++t) {
        const auto corners = mesh.corners(t);
        std::array<std::array<double, 2>, 3> opposite{};  // the edge facing each corner
        for (std::size_t i = 0; i < 3; ++i) {
            for (std::size_t axis = 0; axis < 2; ++axis) {
                opposite[i][axis] =
                    nodes(corners[(i + 2) % 3], axis) - nodes(corners[(i + 1) % 3], axis);
            }
        }
        const double area =
            std::abs(opposite[0][0] * opposite[1][1] - opposite[0][1] * opposite[1][0]) / 2;
        for (std::size_t i = 0; i < 3; ++i) {
            mass[corners[i]] += area / 3;
            for (std::size_t j = 0; j < 3; ++j) {
                entries.emplace_back(corners[i], corners[j],
                                     dot(opposite[i], opposite[j]) / (4 * area) +
                                         (i == j ? kappa_squared * area / 3 : 0));
            }
        }
    }
    Sparse k(std::ssize(mass), std::ssize(mass));
    k.setFromTriplets(entries.begin(), entries.end());
    return k;
}

/// Takes each row x to K^-1 x.
Matrix solve_rows(const Eigen::SimplicialLLT<Sparse>& factor, Matrix rows) {
    for (std::size_t r = 0; r < rows.rows(); ++r) {
        Eigen::Map<Eigen::VectorXd> row(rows.row(r).data(), factor.rows());
        const Eigen::VectorXd solved = factor.solve(row);
        row = solved;
    }
    return rows;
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
    Matrix picks(nodes.size(), mass.size());
    for (std::size_t i = 0; i < nodes.size(); ++i) {
        picks(i, nodes[i]) = 1;
    }
    const Matrix solved = solve_rows(factor, std::move(picks));
    Matrix weighted = solved;
    for (std::size_t i = 0; i < nodes.size(); ++i) {
        for (std::size_t node = 0; node < mass.size(); ++node) {
            weighted(i, node) *= mass[node];
        }
    }

    // The covariance is 4 pi kappa^2 K^-1 C K^-1, and dK / dlog(range) = -2 kappa^2 C.
    const double scale = 4 * std::numbers::pi * kappa_squared;
    SpdeCovariance covariance{
        product(weighted, transposed(solved), scale),
        product(solve_rows(factor, weighted), transposed(weighted), 4 * kappa_squared * scale)};
    add(covariance.by_log_range.all(), covariance.value, -2);
    return covariance;
}

}  // namespace bnf::baselines
