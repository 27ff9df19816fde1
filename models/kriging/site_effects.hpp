// What is peculiar to each site: its level, its seasons, and the size of its anomalies through the
// year. Each coefficient is a Gaussian process over the sites, which shrinks the estimates of short
// records toward their neighbours' and carries them to new sites.
#pragma once

#include "kriging/process.hpp"

#include <bnf/host.hpp>
#include <bnf/random.hpp>

namespace bnf::kriging {

/// One number for each site.
class SiteField {
public:
    struct Estimate {
        double mean = 0;
        double variance = 0;
    };

    SiteField() = default;

    /// `raw` holds noisy estimates, and `errors` their variances, in the order of `sites`.
    SiteField(std::vector<Point> sites, const Vector& raw, const Vector& errors,
              std::size_t neighbours, Random random, const Host& host);

    /// The points are at time 0. With `as_new`, each is estimated from the other sites alone.
    std::vector<Estimate> at(std::span<const Point> places, bool as_new = false) const;
    const Process& process() const { return process_; }

    void save(Writer& out) const;
    void load(Reader& in, bool first_layout);

private:
    Process process_;
    std::size_t neighbours_ = 0;
    double centre_ = 0;
    double scale_ = 1;
    /// Of the training sites, in the order of the process's points.
    Vector means_, variances_;
};

/// A measurement is level + scale x anomaly.
struct SiteEffect {
    double level = 0;
    double level_variance = 0;
    double scale = 1;
};

class SiteEffects {
public:
    /// No effects at all, for records too short to show them.
    SiteEffects() = default;

    /// The network's points are in order of time.
    SiteEffects(const Network& network, std::span<const double> clock, const Vector& residuals,
                Vector frequencies, Random random, const Host& host);

    bool empty() const { return levels_.empty(); }
    const Vector& frequencies() const { return frequencies_; }

    /// The process of the sites' mean levels. Only if not empty().
    const Process& level_process() const { return levels_.front().process(); }

    std::vector<SiteEffect> at(std::span<const Point> points, std::span<const double> clock,
                               bool as_new = false) const;

    void save(Writer& out) const;
    void load(Reader& in, bool first_layout);

private:
    /// At one place, of each of levels_ and then of log_scales_.
    using Coefficients = std::shared_ptr<const std::vector<SiteField::Estimate>>;

    std::vector<Coefficients> coefficients_at(std::span<const Point> places, bool as_new) const;

    Cache<Coefficients> at_new_places_{500'000};
    Vector frequencies_;
    /// The coefficients of a constant and the waves: in the level, and in the log of the scale.
    std::vector<SiteField> levels_, log_scales_;
};

}  // namespace bnf::kriging
