#include "glmm/mesh.hpp"

#include "numerics/neighbours.hpp"

#include <boost/polygon/voronoi_builder.hpp>
#include <boost/polygon/voronoi_diagram.hpp>

#include <algorithm>
#include <limits>

namespace bnf::baselines {

namespace {

using Point = numerics::Coordinates;  // of which the first two are used

/// The SPDE's variance is too high near the boundary, so that is kept away from the data.
constexpr double margin = 0.4;

/// The squared distance from `point` to the nearest of the tree's points that is `wanted`.
double gap_to(const numerics::KdTree& tree, const Point& point,
              FunctionRef<bool(std::uint32_t)> wanted) {
    const auto found = tree.nearest(point, 1, numerics::euclidean, wanted);
    return found.empty() ? std::numeric_limits<double>::infinity() : found[0].squared_distance;
}

/// Nodes that nearly coincide would make slivers.
std::vector<Point> thin(const Matrix& centres) {
    constexpr double cutoff = 0.005;
    std::vector<Point> candidates(centres.rows());
    for (Index r = 0; r < centres.rows(); ++r) {
        candidates[r] = {centres(r, 0), centres(r, 1)};
    }
    const numerics::KdTree tree(candidates);
    std::vector<bool> is_kept(candidates.size());
    std::vector<Point> kept;
    for (std::size_t r = 0; r < candidates.size(); ++r) {
        if (gap_to(tree, candidates[r], [&](auto i) -> bool { return is_kept[i]; }) >
            cutoff * cutoff) {
            is_kept[r] = true;
            kept.push_back(candidates[r]);
        }
    }
    return kept;
}

/// The knots, and a lattice about as fine as they are wherever they leave room.
std::vector<Point> surround(const std::vector<Point>& knots, const std::vector<double>& reach) {
    const numerics::KdTree tree(knots);
    double spacing = 0;
    for (std::size_t k = 0; k < knots.size(); ++k) {
        const double gap = gap_to(tree, knots[k], [k](auto other) { return other != k; });
        spacing += std::sqrt(gap) / static_cast<double>(knots.size());
    }
    spacing = std::clamp(spacing, 0.05, 0.2);
    const auto across = static_cast<int>(std::ceil(2 * reach[0] / spacing));
    const auto down = static_cast<int>(std::ceil(2 * reach[1] / spacing));
    std::vector<Point> points = knots;
    for (int i = 0; i <= across; ++i) {
        for (int j = 0; j <= down; ++j) {
            const Point point{reach[0] * (2.0 * i / across - 1), reach[1] * (2.0 * j / down - 1)};
            if (tree.nearest(point).squared_distance > spacing * spacing) {
                points.push_back(point);
            }
        }
    }
    return points;
}

/// Each vertex of the Voronoi diagram is a face of the Delaunay triangulation. Where four or more
/// points share a circle, the face is cut into a fan.
std::vector<std::uint32_t> triangulate(const std::vector<Point>& points) {
    boost::polygon::default_voronoi_builder builder;
    for (const Point& point : points) {
        constexpr double resolution = 1e8;  // Boost's predicates are exact on integers
        builder.insert_point(static_cast<int>(std::lround(point[0] * resolution)),
                             static_cast<int>(std::lround(point[1] * resolution)));
    }
    boost::polygon::voronoi_diagram<double> diagram;
    builder.construct(&diagram);
    std::vector<std::uint32_t> corners;
    for (const auto& vertex : diagram.vertices()) {
        const auto* first = vertex.incident_edge();
        for (const auto* edge = first->rot_next(); edge->rot_next() != first;
             edge = edge->rot_next()) {
            for (const auto* side : {first, edge, edge->rot_next()}) {
                corners.push_back(static_cast<std::uint32_t>(side->cell()->source_index()));
            }
        }
    }
    return corners;
}

/// Drops weights that are rounding, so that a site at a node touches that node alone.
Barycentric tidied(Barycentric point) {
    const std::size_t largest = std::ranges::max_element(point.weight) - point.weight.begin();
    for (std::size_t i = 0; i < 3; ++i) {
        if (point.weight[i] < 1e-9) {
            point.weight[largest] += std::exchange(point.weight[i], 0);
            point.node[i] = point.node[largest];
        }
    }
    return point;
}

}  // namespace

Mesh::Mesh(const Matrix& positions, const Schema& schema, std::size_t knots, Random random) {
    if (positions.cols() > 2) {
        throw FitError("glmm's mesh has two dimensions, but 'space' names " +
                       std::to_string(positions.cols()) +
                       " columns; make the others exogenous, or use svgp");
    }
    choose_plane(positions, schema);
    Matrix sites(positions.rows(), 2);
    for (Index r = 0; r < sites.rows(); ++r) {
        sites.row(r) = project(as_view(positions).row(r));
    }
    const std::vector<Point> points = surround(thin(k_means(sites, knots, random)), reach_);
    corners_ = triangulate(points);
    nodes_.resize(std::ssize(points), 2);
    for (std::size_t r = 0; r < points.size(); ++r) {
        nodes_.row(r) << points[r][0], points[r][1];
    }
}

/// Degrees get the equirectangular projection about the middle latitude.
void Mesh::choose_plane(const Matrix& positions, const Schema& schema) {
    constexpr double radians = std::numbers::pi / 180;
    constexpr double earth_radius = 6371;
    const Vector low = positions.colwise().minCoeff();
    const Vector high = positions.colwise().maxCoeff();
    const Vector middle = (low + high) / 2;
    centre_.assign(middle.begin(), middle.end());
    stretch_.assign(centre_.size(), 1);
    if (schema.geographic() && schema.longitude >= 0) {
        stretch_[schema.latitude] = earth_radius * radians;
        stretch_[schema.longitude] =
            earth_radius * radians * std::cos(centre_[schema.latitude] * radians);
    }
    Eigen::Vector2d sides = Eigen::Vector2d::Zero();
    sides.head(low.size()) = (high - low).cwiseProduct(as_vector(stretch_));
    unit_ = sides.maxCoeff() > 0 ? sides.maxCoeff() : 1;
    for (double& stretch : stretch_) {
        stretch /= unit_;
    }
    reach_ = {sides[0] / unit_ / 2 + margin, sides[1] / unit_ / 2 + margin};
}

Eigen::Vector2d Mesh::project(std::span<const double> position) const {
    Eigen::Vector2d point = Eigen::Vector2d::Zero();
    for (std::size_t axis = 0; axis < centre_.size(); ++axis) {
        point[axis] = std::clamp((position[axis] - centre_[axis]) * stretch_[axis], -reach_[axis],
                                 reach_[axis]);
    }
    return point;
}

bool Mesh::covers(std::span<const double> position) const {
    for (std::size_t axis = 0; axis < centre_.size(); ++axis) {
        if (std::abs((position[axis] - centre_[axis]) * stretch_[axis]) > reach_[axis]) {
            return false;
        }
    }
    return true;
}

Barycentric Mesh::locate(std::span<const double> position) const {
    const Eigen::Vector2d point = project(position);
    const auto twice_area = [&](std::size_t a, std::size_t b) {
        return (nodes_(a, 0) - point[0]) * (nodes_(b, 1) - point[1]) -
               (nodes_(a, 1) - point[1]) * (nodes_(b, 0) - point[0]);
    };
    Barycentric best;
    double inside = -std::numeric_limits<double>::infinity();
    for (std::size_t t = 0; t < triangles() && inside < 0; ++t) {
        const std::array<std::uint32_t, 3> n = corners(t);
        std::array weight{twice_area(n[1], n[2]), twice_area(n[2], n[0]), twice_area(n[0], n[1])};
        const double total = weight[0] + weight[1] + weight[2];
        for (double& share : weight) {
            share /= total;
        }
        if (std::ranges::min(weight) > inside) {
            inside = std::ranges::min(weight);
            best = {n, weight};
        }
    }
    return tidied(best);
}

void Mesh::save(Writer& out) const {
    out.put(centre_, stretch_, reach_, unit_, corners_);
    put_matrix(out, nodes_);
}

void Mesh::load(Reader& in) {
    in.get(centre_, stretch_, reach_, unit_, corners_);
    nodes_ = get_matrix(in);
    Reader::require(centre_.size() <= 2 && stretch_.size() == centre_.size() &&
                    reach_.size() == 2 && nodes_.cols() == 2 && triangles() > 0 &&
                    std::ranges::max(corners_) < nodes_.rows());
}

}  // namespace bnf::baselines
