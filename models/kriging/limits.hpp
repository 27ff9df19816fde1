// Values beyond detection limits, by expectation propagation (Minka 2001). Each is replaced by a
// value and an error variance, chosen so that conditioning on those gives its true mean and
// variance given the limit and its neighbours.
#pragma once

#include "kriging/process.hpp"

#include <bnf/measurements.hpp>

namespace bnf::kriging {

/// A normal variable, given that it lies on one side of a limit.
struct Truncated {
    Truncated(double mean, double sd, double limit, Censoring side);

    /// The value of this rank, from 0 far out to 1 at the limit.
    double quantile(double level) const;

    double mean() const;

    /// The share of the variance that the limit takes away.
    double narrowing() const;

    double centre;
    /// Negative above a limit, so that the standard normal always lies below `bound`.
    double scale;
    double bound;
};

class Limits {
public:
    Limits() = default;

    /// One for each point of the record, or none.
    explicit Limits(std::span<const Censoring> sides);

    bool any() const { return !sides_.empty(); }
    Censoring side(std::size_t i) const { return any() ? sides_[i] : Censoring::none; }

    /// The share of the points that are censored.
    double share() const;

    /// Replaces the limits by draws from the normal distribution that fits all the values best.
    Vector complete_roughly(std::span<const double> values) const;

    /// Takes the process's censored values for their limits, and replaces them and their errors.
    void propagate(Process& process, const Host& host);

    /// After propagate(): a point's value or limit; and its value, or a draw given the others.
    double stated(std::size_t i) const { return stated_[i]; }
    double completed(std::size_t i) const { return completed_[i]; }

    void save(Writer& out) const { out.put(sides_, stated_); }
    void load(Reader& in, std::size_t points);

private:
    std::vector<Censoring> sides_;
    Vector stated_, completed_;
};

}  // namespace bnf::kriging
