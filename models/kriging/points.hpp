// Rows as points in a Euclidean space, with a time and a site.
#pragma once

#include "numerics/small_systems.hpp"

#include <bnf/archive.hpp>
#include <bnf/rows.hpp>

#include <array>
#include <bit>

namespace bnf::kriging {

using namespace numerics;

using Index = std::uint32_t;
using Indices = std::vector<Index>;

/// East, north, up (on a sphere) and one further axis, such as depth.
using Position = std::array<double, 4>;

struct Point {
    Position position{};
    double time = 0;
    std::int32_t site = -1;

    bool operator==(const Point&) const = default;

    /// Sites that were unseen in training are told apart by their positions.
    bool same_site(const Point& other) const {
        return site == other.site && (site >= 0 || position == other.position);
    }
};

/// A hash of a place.
inline std::uint64_t key_of(const Position& place) {
    std::uint64_t key = 0;
    for (const double x : place) {
        key = (key ^ std::bit_cast<std::uint64_t>(x + 0.0)) * 0x9e3779b97f4a7c15;
        key ^= key >> 29;
    }
    return key;
}

/// The distance in space.
double separation(const Point& a, const Point& b);

/// Where a row of an extended record comes from.
struct Source {
    bool is_added = false;
    Index index = 0;
};

/// Merges two records that are sorted by time and site. Added points replace any that had their
/// site and time.
std::vector<Source> merge_records(std::span<const Point> held, std::span<const Point> added);

void save_points(const std::vector<Point>& points, Writer& out);
std::vector<Point> load_points(Reader& in);

/// Degrees go onto the globe, in km, with axes turned to the middle of the data. Distances there
/// are chords, which rise with the great-circle distance and, unlike it, give a valid Matern
/// covariance at every smoothness.
class Embedding {
public:
    Embedding() = default;
    explicit Embedding(const Rows& training);

    /// How many columns of `space` enter the distance: at most three.
    std::size_t axes() const { return columns_.size(); }

    /// What the differences along one of them are multiplied by.
    double stretch(std::size_t axis) const { return axis < axes() ? stretch_[axis] : 1; }

    std::vector<Point> operator()(const Rows& rows) const;
    Position place(std::span<const double> space) const;

    void save(Writer& out) const;
    void load(Reader& in);

private:
    bool geographic_ = false;
    /// The columns in use: longitude or x, latitude or y, and one more.
    std::vector<std::uint32_t> columns_;
    std::vector<double> centre_, stretch_;
};

}  // namespace bnf::kriging
