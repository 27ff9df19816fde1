// What is expected at a place and time before any neighbour is looked at: the trend, the site's
// level and scale, and their profiles through the day and the week.
#pragma once

#include "kriging/profile.hpp"
#include "kriging/site_effects.hpp"
#include "kriging/trend.hpp"

namespace bnf::kriging {

/// A measurement is offset + scale x anomaly.
struct Context {
    double offset = 0;
    double scale = 1;
    /// Of the offset: from estimating it, and from seasons and trends that the record has not seen.
    double level_variance = 0;
    double unseen_variance = 0;
    double clock = 0;
};

class Mean {
public:
    Mean() = default;

    /// `network` holds the rows' points. `noise` has known variances of their targets, or is empty.
    Mean(const Rows& rows, const Network& network, const Vector& noise,
         const std::optional<Vector>& periods, Random random, const Host& host,
         bool site_effects = true);

    /// The same terms, estimated from other rows.
    Mean refitted(const Rows& rows, std::vector<Point> points, const Vector& noise, Random random,
                  const Host& host) const;

    const Trend& trend() const { return trend_; }
    const SiteEffects& effects() const { return effects_; }

    /// With `as_new`, each site gets only what the other sites say of it.
    std::vector<Context> at(const Rows& rows, std::span<const Point> points,
                            bool as_new = false) const;

    void save(Writer& out) const;

    /// Layout 1 has no profiles, and leaves the number of rows to count_rows(). A model that was
    /// fitted in it is `first_layout`, however it was saved.
    void load(Reader& in, std::uint32_t layout, bool first_layout);
    void count_rows(std::size_t rows) { rows_ = static_cast<double>(rows); }

private:
    void fit_sites(const Rows& rows, const Network& network, Random random, const Host& host);

    Trend trend_;
    SiteEffects effects_;
    Profile levels_, sizes_;
    double rows_ = 1;
};

}  // namespace bnf::kriging
