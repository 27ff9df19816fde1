#include "kriging/points.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace bnf::kriging {

double separation(const Point& a, const Point& b) {
    double sum = 0;
    for (std::size_t axis = 0; axis < a.position.size(); ++axis) {
        sum += square(a.position[axis] - b.position[axis]);
    }
    return std::sqrt(sum);
}

std::vector<Source> merge_records(std::span<const Point> held, std::span<const Point> added) {
    const auto key = [](const Point& point) { return std::pair(point.time, point.site); };
    std::vector<Source> merged;
    merged.reserve(held.size() + added.size());
    Index next = 0;
    for (Index i = 0; i <= added.size(); ++i) {
        for (; next < held.size() && (i == added.size() || key(held[next]) <= key(added[i]));
             ++next) {
            if (i == added.size() || key(held[next]) != key(added[i])) {
                merged.push_back({false, next});
            }
        }
        if (i < added.size()) {
            if (added[i].site < 0) {
                throw InputError("a row that is added to a record needs a numbered site");
            }
            merged.push_back({true, i});
        }
    }
    return merged;
}

void save_points(const std::vector<Point>& points, Writer& out) {
    // Points of one site nearly always share a position, so each position is written once.
    std::vector<const Point*> latest;
    out.put(points.size());
    for (const Point& point : points) {
        latest.resize(std::max<std::size_t>(latest.size(), point.site + 1));
        const bool moved = !latest[point.site] || latest[point.site]->position != point.position;
        out.put(point.time, point.site, moved);
        for (std::size_t axis = 0; moved && axis < point.position.size(); ++axis) {
            out.put(point.position[axis]);
        }
        latest[point.site] = &point;
    }
}

std::vector<Point> load_points(Reader& in) {
    constexpr std::int32_t most_sites = 1 << 26;
    std::size_t count = 0;
    in.get(count);
    Reader::require(count > 0 && count <= in.remaining() / sizeof(double));
    std::vector<Point> points(count);
    std::vector<const Point*> latest;
    for (Point& point : points) {
        bool moved = false;
        in.get(point.time, point.site, moved);
        Reader::require(point.site >= 0 && point.site < most_sites && std::isfinite(point.time));
        latest.resize(std::max<std::size_t>(latest.size(), point.site + 1));
        if (moved) {
            in.get(point.position[0], point.position[1], point.position[2], point.position[3]);
        } else {
            Reader::require(latest[point.site] != nullptr);
            point.position = latest[point.site]->position;
        }
        latest[point.site] = &point;
    }
    return points;
}

namespace {

constexpr double earth_radius = 6371.0088;
constexpr double radians = std::numbers::pi / 180;

}  // namespace

Embedding::Embedding(const Rows& training) : geographic_(training.schema->geographic()) {
    const Schema& schema = *training.schema;
    if (geographic_) {
        columns_ = {static_cast<std::uint32_t>(schema.longitude),
                    static_cast<std::uint32_t>(schema.latitude)};
    }
    for (std::uint32_t c = 0; c < schema.space.size() && columns_.size() < 3; ++c) {
        if (std::find(columns_.begin(), columns_.end(), c) == columns_.end()) {
            columns_.push_back(c);
        }
    }
    Vector widths;
    for (const std::uint32_t c : columns_) {
        double low = training.space(0, c);
        double high = low;
        for (std::size_t r = 0; r < training.size(); ++r) {
            low = std::min(low, training.space(r, c));
            high = std::max(high, training.space(r, c));
        }
        centre_.push_back((low + high) / 2);
        widths.push_back((high - low) *
                         (geographic_ && widths.size() < 2 ? earth_radius * radians : 1));
    }
    // An axis that is probably in other units starts out as wide as the first. The covariance
    // learns the rest.
    stretch_.assign(columns_.size(), 1);
    for (std::size_t axis = geographic_ ? 2 : 1; axis < columns_.size(); ++axis) {
        const double ratio = widths[0] / widths[axis];
        if (ratio > 0 && std::isfinite(ratio) && (axis == 2 || ratio > 30 || ratio < 1.0 / 30)) {
            stretch_[axis] = ratio;
        }
    }
}

Position Embedding::place(std::span<const double> space) const {
    std::array<double, 3> offset{};
    for (std::size_t axis = 0; axis < columns_.size(); ++axis) {
        offset[axis] = (space[columns_[axis]] - centre_[axis]) * stretch_[axis];
    }
    if (!geographic_) {
        return {offset[0], offset[1], 0, offset[2]};
    }
    const double longitude = offset[0] * radians;
    const double latitude = space[columns_[1]] * radians;
    const double tilt = centre_[1] * radians;
    const double outward = earth_radius * std::cos(latitude) * std::cos(longitude);
    const double polar = earth_radius * std::sin(latitude);
    return {earth_radius * std::cos(latitude) * std::sin(longitude),
            polar * std::cos(tilt) - outward * std::sin(tilt),
            polar * std::sin(tilt) + outward * std::cos(tilt) - earth_radius, offset[2]};
}

std::vector<Point> Embedding::operator()(const Rows& rows) const {
    Reader::require(std::ranges::all_of(columns_, [&](auto c) { return c < rows.space.columns; }));
    std::vector<Point> points(rows.size());
    for (std::size_t r = 0; r < rows.size(); ++r) {
        points[r] = {place(rows.space.row(r)), rows.time[r], rows.site[r]};
    }
    return points;
}

void Embedding::save(Writer& out) const {
    out.put(geographic_, columns_, centre_, stretch_);
}

void Embedding::load(Reader& in) {
    in.get(geographic_, columns_, centre_, stretch_);
    Reader::require(axes() <= 3 && centre_.size() == axes() && stretch_.size() == axes() &&
                    (!geographic_ || axes() >= 2));
}

}  // namespace bnf::kriging
