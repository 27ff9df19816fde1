// What other variables add to the kriging of one.
//
// Kriging's weights are applied to each other variable as well. How far that variable's own record
// then differs from the result is its surprise, on which this variable's error is regressed. Where
// the covariances are proportional and the others are known at every point, this is exactly
// cokriging (Wackernagel 2003, chapter 25); but each variable keeps its own covariance.
#pragma once

#include "kriging/process.hpp"

#include <bnf/host.hpp>
#include <bnf/record.hpp>

namespace bnf::kriging {

struct Kriged;

class Cokriging {
public:
    /// The correlations differ between these.
    enum Setting : std::uint8_t { short_gap, long_gap, new_site, future, settings };

    /// Another variable's anomaly at a point, as its own record gives it.
    struct Estimate {
        double mean = 0;
        double variance = 0;
    };

    /// A held-out error, over its standard deviation, and what the others said there.
    struct Case {
        Setting setting = short_gap;
        double error = 0;
        std::vector<OtherVariable> others;
    };

    struct Correction {
        /// In standard deviations.
        double shift = 0;
        /// The share of the variance that is left.
        double kept = 1;
    };

    /// `all` are in the order of their variables, share one embedding, and must outlive this. Call
    /// it again when any of their records has changed.
    void join(const std::vector<const Kriged*>& all, std::size_t own, const Host& host);

    /// How many other variables there are.
    std::size_t size() const { return others_.size(); }

    /// Points x others. Where `as_new` is set, they are anomalies from the level that the other
    /// sites give, so that a high level of one variable tells of another's.
    std::vector<Estimate> estimates(const Rows& rows, std::span<const Point> points,
                                    std::span<const Mask> masks,
                                    const std::vector<bool>& as_new) const;

    /// For one point, whose kriging has the weights and the standard deviation given.
    void compare(const Point& point, std::span<const Estimate> estimates, const Conditioned& own,
                 double sd, std::span<OtherVariable> out) const;

    Correction correct(Setting setting, std::span<const OtherVariable> others) const;

    void fit(const std::vector<Case>& cases);

    /// Of this variable's errors with another's, counted among all the variables.
    double correlation(std::size_t variable) const;

    /// This variable's row of the Cholesky factor of those correlations; empty if it is alone.
    Vector mixing() const;

    void save(Writer& out) const { out.put(moments_, correlations_); }
    void load(Reader& in) { in.get(moments_, correlations_); }

private:
    std::vector<const Kriged*> all_, others_;
    std::size_t own_ = 0;
    /// Points of the own record x others.
    std::shared_ptr<const Vector> table_;
    /// For each Setting, the covariance matrix of the surprises and, last, the error; or nothing.
    std::vector<Vector> moments_;
    Vector correlations_;
};

}  // namespace bnf::kriging
