// The training rows, reduced to what the likelihood needs.
//
// A is the sparse matrix that interpolates from the mesh to the rows, X the fixed effects and y the
// standardised target. Only the nodes that A uses are *active*. The fields are separable in space
// and time, so the other nodes integrate out exactly, and the mesh's margin costs nothing.
#pragma once

#include "common/layout.hpp"
#include "common/least_squares.hpp"
#include "glmm/mesh.hpp"

namespace bnf::baselines {

/// An intercept and the covariates, rotated to be uncorrelated and of full rank.
class FixedEffects {
public:
    FixedEffects(const Value& covariates, Host& host) : covariates_(covariates, host) {}

    void prepare(const Rows& training, const Host& host, Fitting& fitting);

    Index size() const { return rotation_.cols(); }
    Matrix design(const Rows& rows) const;

    void save(Writer& out) const;
    void load(Reader& in);

private:
    CovariateSet covariates_;
    std::vector<double> centre_;
    Matrix rotation_;  // its first column is zero, and leaves room for the intercept
};

class GlmmStatistics {
public:
    GlmmStatistics() = default;

    /// Lays out the mesh. Until gather() is called, only the sizes are known.
    GlmmStatistics(const Rows& training, std::size_t knots, Random random);

    void gather(const Rows& training, const FixedEffects& effects, const Scaling& target,
                Fitting& fitting);

    const Layout& layout() const { return layout_; }
    const Mesh& mesh() const { return mesh_; }
    const std::vector<std::uint32_t>& active() const { return active_; }
    Index effects() const { return cross_.rows() - 1; }

    /// A' [A X y] over the rows of one time step.
    Matrix step_products(std::size_t step) const;
    /// [X y]' [X y]
    const Matrix& cross() const { return cross_; }

    void save(Writer& out) const;
    void load(Reader& in);

private:
    void locate_sites();

    Layout layout_;
    Mesh mesh_;
    std::vector<std::uint32_t> active_;
    std::vector<Barycentric> sites_;  // with nodes numbered among the active ones
    Matrix projected_;                // A' [X y] for each step, stacked
    Matrix cross_;
};

}  // namespace bnf::baselines
