// A Gaussian process of mean zero, known at the points of a network, and conditioned on a few
// dozen neighbours at a time (Vecchia's approximation).
#pragma once

#include "kriging/cache.hpp"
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

/// A point's answer, with the neighbours that gave it. The spans are valid during the call.
struct Conditioned {
    Conditional given;
    std::span<const Index> neighbours;
    /// Of the neighbours' values in the mean; empty unless they were asked for.
    std::span<const double> weights;
};

/// The Cholesky factor for some neighbours, with their times counted from the first's.
struct Pattern {
    std::vector<Point> points;
    Vector errors;
    Square lower;
};

struct Process {
    Network network;
    Vector values;
    /// Known variances of the values' errors, besides the nugget; or empty.
    Vector errors;
    Covariance covariance;
    /// Whether it was fitted in layout 1, where every place had its own nearest neighbours.
    bool first_layout = false;
    /// Each new place's Network::patch(), and the last pattern of each patch and site.
    Cache<Position> patches{500'000};
    Cache<std::shared_ptr<const Pattern>> patterns{8192};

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

    /// Calls `use` with each point's number and answer, in no fixed order. `masks` has one for each
    /// point, or none. New places in one patch share their neighbours, and times whose neighbours
    /// lie alike share a factorisation; but no answer depends on which others were asked for.
    void predict_each(std::span<const Point> points, std::span<const Mask> masks,
                      std::size_t neighbours, bool with_weights,
                      FunctionRef<void(std::size_t, const Conditioned&)> use) const;

    void save_parameters(Writer& out) const;
    void load_parameters(Reader& in);

    /// The record and the parameters.
    void save(Writer& out) const;
    void load(Reader& in, bool of_first_layout);
};

}  // namespace bnf::kriging
