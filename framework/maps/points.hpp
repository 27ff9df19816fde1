// Points to predict at that come from no file: some locations, each at each of some times.
#pragma once

#include "dataset/dataset.hpp"
#include "maps/grid.hpp"

namespace bnf::maps {

/// Point number k is at time k / locations() and location k % locations().
struct Points {
    /// As Dataset::instant(), ascending.
    std::vector<double> instants{};

    /// The locations are the cells of a grid; or else training sites, by index; or else any others.
    std::optional<Grid> grid{};
    std::vector<std::int32_t> sites{};
    std::vector<Point> others{};

    std::size_t locations() const {
        return grid ? grid->cells.size() : sites.empty() ? others.size() : sites.size();
    }
    std::size_t size() const { return instants.size() * locations(); }
    double instant(std::size_t point) const { return instants[point / locations()]; }

    /// How many locations from this one on, up to `most`, follow each other in a file: along one
    /// row of a grid.
    std::size_t run_from(std::size_t location, std::size_t most) const;

    /// One coordinate of a location, as a user writes it. `axis` counts the space columns.
    double coordinate(const Encoding& encoding, std::size_t location, std::size_t axis) const;
};

std::vector<std::int32_t> all_sites(const Encoding& encoding);

/// Throws an InputError if there are more points than the limit.
void check_point_count(const Points& points);

/// Appends `count` points from `first` on to a frame. Exogenous inputs are left to Inputs::fill().
void append_points(Frame& frame, const Encoding& encoding, const Points& points, std::size_t first,
                   std::size_t count);

/// The axes of the model's plane. Throws an InputError, which names `purpose`, if it has none.
Axes plane_of(const Schema& schema, std::string_view purpose);

/// The box around the training sites. Across the date line, its east lies beyond 180.
Box site_bounds(const Encoding& encoding);

/// Reads times and ranges, `2005-01-01,2005-03-01..2005-03-31`. A range holds each step in it.
std::vector<double> parse_times(std::string_view text, const Encoding& encoding);

/// The steps that follow the last training time.
std::vector<double> horizon_times(std::size_t steps, const Encoding& encoding);

}  // namespace bnf::maps
