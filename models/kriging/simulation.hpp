// Joint draws of the errors of kriging, by sequential simulation.
#pragma once

#include "kriging/process.hpp"

#include <bnf/host.hpp>
#include <bnf/random.hpp>

namespace bnf::kriging {

/// Writes points x draws of the process's errors given its data, each divided by its standard
/// deviation. The errors leave out the nugget unless `with_nugget` is set. Points are visited in
/// random order, each conditioned on nearby data and on nearby points that came before it, so the
/// cost is linear in their number.
void simulate_errors(const Process& process, std::vector<Point> points, std::size_t neighbours,
                     bool with_nugget, Random random, const Host& host, View<double> out);

/// Numbers the distinct sites of the points from 0, in order of appearance.
Indices number_sites(std::span<const Point> points);

}  // namespace bnf::kriging
