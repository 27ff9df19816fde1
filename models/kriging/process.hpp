// A Gaussian process of mean zero, known at the points of a network, and conditioned on a few
// dozen neighbours at a time (Vecchia's approximation).
#pragma once

#include "kriging/covariance.hpp"

namespace bnf::kriging {

/// The distribution of a new measurement given its neighbours.
struct Conditional {
    double mean = 0;
    /// With the nugget.
    double variance = 0;
    /// How much rougher than the covariance expects the nearest few neighbours are, and all of
    /// them: mean squared innovations, shrunk toward 1.
    double near_roughness = 1;
    double roughness = 1;
};

struct Process {
    Network network;
    Vector values;
    /// Known variances of the values' errors, besides the nugget; or empty.
    Vector errors;
    Covariance covariance;

    /// Also tells the network of the anisotropy.
    void set_covariance(Covariance other);
    void set_parameters(const Parameters& parameters) { set_covariance(Covariance(parameters)); }

    /// Replaces the network. The values and errors are the caller's to replace.
    void set_points(std::vector<Point> points);

    /// The neighbours' points, then `last`.
    std::vector<Point> gather(const Indices& neighbours, const Point& last) const;

    /// The Cholesky factor of the covariance of gather()'s points.
    Square factor(const Covariance& model, const Indices& neighbours,
                  std::span<const Point> points) const;

    Conditional predict(const Point& point, std::size_t neighbours, const Mask& mask = {}) const;

    /// Given these neighbours.
    Conditional condition(const Point& point, const Indices& chosen) const;

    void save_parameters(Writer& out) const;
    void load_parameters(Reader& in);

    /// The record and the parameters.
    void save(Writer& out) const;
    void load(Reader& in);
};

}  // namespace bnf::kriging
