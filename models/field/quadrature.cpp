#include "field/quadrature.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace bnf::field {
namespace {

/// For a period in continuous time.
constexpr double midpoints = 32;

double duration_of(const Measurements& measurements, std::size_t r) {
    const double duration = measurements.duration.empty() ? 0 : measurements.duration[r];
    return measurements.rows.schema->regular && duration <= 1 ? 0 : duration;
}

const Area* area_of(const Measurements& measurements, std::size_t r) {
    return measurements.area.empty() || measurements.area[r] < 0
               ? nullptr
               : &measurements.areas[static_cast<std::size_t>(measurements.area[r])];
}

}  // namespace

bool is_mean(const Measurements& measurements, std::size_t r) {
    return duration_of(measurements, r) > 0 || area_of(measurements, r) != nullptr;
}

bool has_means(const Measurements& measurements) {
    const bool possible = !measurements.duration.empty() || !measurements.area.empty();
    for (std::size_t r = 0; possible && r < measurements.size(); ++r) {
        if (is_mean(measurements, r)) {
            return true;
        }
    }
    return false;
}

void Quadrature::add(const Measurements& measurements, std::size_t r, std::size_t most) {
    const Rows& from = measurements.rows;
    const std::array whole{1.0};
    const Area* given = area_of(measurements, r);
    const Area area = given != nullptr ? *given : Area{from.space.slice_rows(r, 1), whole};
    const double duration = duration_of(measurements, r);
    const bool regular = from.schema->regular;

    const auto add_point = [&](std::size_t place, double later, double weight) {
        points.append(from, r);
        points.time.back() += later;
        points.clock.back() += later;
        std::ranges::copy(area.points.row(place),
                          points.space.end() - static_cast<std::ptrdiff_t>(from.space.columns));
        weights.push_back(weight);
    };

    const double instants = duration == 0 ? 1 : regular ? std::ceil(duration) : midpoints;
    const auto count = static_cast<double>(most);
    if (instants * static_cast<double>(area.weights.size()) <= count) {
        const double length = duration == 0 || regular ? 1 : duration / instants;
        for (std::size_t i = 0; i < static_cast<std::size_t>(instants); ++i) {
            const double start = static_cast<double>(i) * length;
            const double share = duration == 0 ? 1 : std::min(length, duration - start) / duration;
            for (std::size_t place = 0; place < area.weights.size(); ++place) {
                add_point(place, regular ? start : start + duration / instants / 2,
                          share * area.weights[place]);
            }
        }
    } else {
        // Places go in order, while times step round the period by the golden ratio.
        ShareFinder places(area.weights);
        for (std::size_t i = 0; i < most; ++i) {
            const double middle = static_cast<double>(i) + 0.5;
            const double along = area.weights.size() == 1
                                     ? middle / count
                                     : std::fmod(middle * std::numbers::phi, 1.0);
            add_point(places.at(middle / count),
                      regular ? std::floor(along * duration) : along * duration, 1 / count);
        }
    }
    starts.push_back(static_cast<std::uint32_t>(weights.size()));
}

}  // namespace bnf::field
