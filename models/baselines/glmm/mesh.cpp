#include "glmm/mesh.hpp"

#include "common/positions.hpp"

#include <boost/polygon/voronoi_builder.hpp>
#include <boost/polygon/voronoi_diagram.hpp>

#include <algorithm>
#include <limits>

namespace bnf::baselines {

namespace {

using Point = std::array<double, 2>;

/// The SPDE's variance is too high near the boundary, so that is kept away from the data.
constexpr double margin = 0.4;

/// The squared distance to the nearest of `points`, other than the point itself.
double gap_to(const std::vector<Point>& points, const Point& point) {
    double least = std::numeric_limits<double>::infinity();
    for (const Point& other : points) {
        least = &other == &point ? least : std::min(least, squared_distance(point, other));
    }
    return least;
}

/// Nodes that nearly coincide would make slivers.
std::vector<Point> thin(const Matrix& candidates) {
    constexpr double cutoff = 0.005;
    std::vector<Point> kept;
    for (std::size_t r = 0; r < candidates.rows(); ++r) {
        const Point point{candidates(r, 0), candidates(r, 1)};
        if (gap_to(kept, point) > cutoff * cutoff) {
            kept.push_back(point);
        }
    }
    return kept;
}

/// The knots, and a lattice about as fine as they are wherever they leave room.
std::vector<Point> surround(const std::vector<Point>& knots, const Vector& reach) {
    double spacing = 0;
    for (const Point& knot : knots) {
        spacing += std::sqrt(gap_to(knots, knot)) / static_cast<double>(knots.size());
    }
    spacing = std::clamp(spacing, 0.05, 0.2);
    const auto across = static_cast<int>(std::ceil(2 * reach[0] / spacing));
    const auto down = static_cast<int>(std::ceil(2 * reach[1] / spacing));
    std::vector<Point> points = knots;
    for (int i = 0; i <= across; ++i) {
        for (int j = 0; j <= down; ++j) {
            const Point point{reach[0] * (2.0 * i / across - 1), reach[1] * (2.0 * j / down - 1)};
            if (gap_to(knots, point) > spacing * spacing) {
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
    for (const auto& [x, y] : points) {
        constexpr double resolution = 1e8;  // Boost's predicates are exact on integers
        builder.insert_point(static_cast<int>(std::lround(x * resolution)),
                             static_cast<int>(std::lround(y * resolution)));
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
    const std::size_t heaviest = std::ranges::max_element(point.weight) - point.weight.begin();
    for (std::size_t i = 0; i < 3; ++i) {
        if (point.weight[i] < 1e-9) {
            point.weight[heaviest] += std::exchange(point.weight[i], 0);
            point.node[i] = point.node[heaviest];
        }
    }
    return point;
}

}  // namespace

Mesh::Mesh(const Matrix& positions, const Schema& schema, std::size_t knots, Random random) {
    if (positions.columns() > 2) {
        throw FitError("glmm's mesh has two dimensions, but 'space' names " +
                       std::to_string(positions.columns()) +
                       " columns; make the others exogenous, or use svgp");
    }
    choose_plane(positions, schema);
    Matrix sites(positions.rows(), 2);
    for (std::size_t r = 0; r < sites.rows(); ++r) {
        std::ranges::copy(project(positions.row(r)), sites.row(r).begin());
    }
    const std::vector<Point> points = surround(thin(k_means(sites, knots, random)), reach_);
    corners_ = triangulate(points);
    nodes_ = Matrix(points.size(), 2);
    for (std::size_t r = 0; r < points.size(); ++r) {
        std::ranges::copy(points[r], nodes_.row(r).begin());
    }
}

/// Degrees get the equirectangular projection about the middle latitude.
void Mesh::choose_plane(const Matrix& positions, const Schema& schema) {
    constexpr double radians = std::numbers::pi / 180;
    constexpr double earth_radius = 6371;
    const std::size_t axes = positions.columns();
    Vector sides(2);
    for (std::size_t axis = 0; axis < axes; ++axis) {
        double low = positions(0, axis);
        double high = low;
        for (std::size_t r = 0; r < positions.rows(); ++r) {
            low = std::min(low, positions(r, axis));
            high = std::max(high, positions(r, axis));
        }
        centre_.push_back((low + high) / 2);
        sides[axis] = high - low;
    }
    stretch_.assign(axes, 1);
    if (schema.geographic() && schema.longitude >= 0) {
        stretch_[schema.latitude] = earth_radius * radians;
        stretch_[schema.longitude] =
            earth_radius * radians * std::cos(centre_[schema.latitude] * radians);
    }
    for (std::size_t axis = 0; axis < axes; ++axis) {
        sides[axis] *= stretch_[axis];
    }
    unit_ = std::ranges::max(sides) > 0 ? std::ranges::max(sides) : 1;
    for (double& stretch : stretch_) {
        stretch /= unit_;
    }
    reach_ = {sides[0] / unit_ / 2 + margin, sides[1] / unit_ / 2 + margin};
}

std::array<double, 2> Mesh::project(std::span<const double> position) const {
    Point point{};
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
    const Point point = project(position);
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
    nodes_.save(out);
}

void Mesh::load(Reader& in) {
    in.get(centre_, stretch_, reach_, unit_, corners_);
    nodes_.load(in);
    Reader::require(centre_.size() <= 2 && stretch_.size() == centre_.size() &&
                    reach_.size() == 2 && nodes_.columns() == 2 && triangles() > 0 &&
                    std::ranges::max(corners_) < nodes_.rows());
}

}  // namespace bnf::baselines
