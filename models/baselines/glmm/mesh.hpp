// A triangular mesh over the sites and a margin around them.
#pragma once

#include "common/positions.hpp"

#include <bnf/rows.hpp>

#include <array>

namespace bnf::baselines {

/// A point as a weighted sum of the corners of its triangle. A corner that has no weight names the
/// node of one that has.
struct Barycentric {
    std::array<std::uint32_t, 3> node{};
    std::array<double, 3> weight{};
};

/// It lies in a plane whose unit is the longer side of the sites' bounding box.
class Mesh {
public:
    Mesh() = default;

    /// The Delaunay triangulation of at most `knots` nodes among the distinct `positions`, and of
    /// a lattice around them. Throws a FitError for more than two coordinates.
    Mesh(const Matrix& positions, const Schema& schema, std::size_t knots, Random random);

    /// How many coordinates a position has.
    std::size_t axes() const { return centre_.size(); }
    const Matrix& nodes() const { return nodes_; }
    std::size_t triangles() const { return corners_.size() / 3; }
    std::array<std::uint32_t, 3> corners(std::size_t triangle) const {
        return {corners_[3 * triangle], corners_[3 * triangle + 1], corners_[3 * triangle + 2]};
    }

    /// The plane's unit, in kilometres for degrees and otherwise in the coordinates' own unit.
    double unit() const { return unit_; }

    bool covers(std::span<const double> position) const;

    /// A position that it does not cover is taken to the nearest point of the mesh.
    Barycentric locate(std::span<const double> position) const;

    void save(Writer& out) const;
    void load(Reader& in);

private:
    void choose_plane(const Matrix& positions, const Schema& schema);
    Eigen::Vector2d project(std::span<const double> position) const;

    std::vector<double> centre_,
        stretch_;                // for each coordinate: plane = (position - centre) * stretch
    std::vector<double> reach_;  // the mesh covers -reach to reach on each axis
    double unit_ = 1;
    Matrix nodes_;
    std::vector<std::uint32_t> corners_;
};

}  // namespace bnf::baselines
