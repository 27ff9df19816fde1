// Distances and areas: kilometres on the WGS84 ellipsoid for degrees, else Euclidean.
#pragma once

#include "polygons/geometry.hpp"

#include <bnf/rows.hpp>

#include <array>

namespace bnf::maps {

/// The distinct positions of some rows, in ascending order of their coordinates.
class Places {
public:
    explicit Places(const Rows& rows);

    std::size_t size() const { return first_row_.size(); }
    std::uint32_t of_row(std::size_t row) const { return of_row_[row]; }
    std::size_t first_row(std::size_t place) const { return first_row_[place]; }
    std::span<const double> position(std::size_t place) const {
        return {positions_.data() + place * axes_, axes_};
    }

    double distance(std::size_t a, std::size_t b) const;

private:
    std::size_t axes_;
    std::vector<std::uint32_t> of_row_;
    std::vector<std::size_t> first_row_;
    std::vector<double> positions_;
    /// For degrees, each place on the unit sphere, at its reduced latitude.
    std::vector<std::array<double, 3>> directions_;
};

}  // namespace bnf::maps
