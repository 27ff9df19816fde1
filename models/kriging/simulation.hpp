// Joint draws of the errors of kriging, by sequential simulation.
#pragma once

#include "kriging/process.hpp"

#include <bnf/host.hpp>
#include <bnf/random.hpp>

namespace bnf::kriging {

/// Writes points x draws of the process's errors given its data, each divided by its standard
/// deviation. The errors leave out the nugget unless `with_nugget` is set. Points are visited in
/// random order, each conditioned on nearby data and on nearby points that came before it, so the
/// cost is linear in their number. `mixing` is Cokriging::mixing().
void simulate_errors(const Process& process, std::vector<Point> points, std::size_t neighbours,
                     bool with_nugget, const Vector& mixing, Random random, const Host& host,
                     View<double> out);

/// Standard normals. With the same `random`, those of two variables have the correlation that their
/// mixings give.
void fill_normals(Random random, const Vector& mixing, std::span<double> out);

/// A number for each point's stream of random numbers. If there is a mixing it depends on the place
/// and time, so that it is the same for each variable.
std::vector<std::uint64_t> stream_numbers(std::span<const Point> points, const Vector& mixing);

/// Numbers the distinct sites of the points from 0, in order of appearance.
Indices number_sites(std::span<const Point> points);

/// The first point of each site that number_sites() numbered, at time 0.
std::vector<Point> places_of(std::span<const Point> points, const Indices& sites);

}  // namespace bnf::kriging
