// The observations on one scale, and kriged.
#pragma once

#include "auto/link.hpp"
#include "auto/observations.hpp"
#include "kriging/kriged.hpp"
#include "numerics/scaling.hpp"

namespace bnf::recipe {

/// Kriging of the linked target; or of an angle's cosine and sine.
using Krigings = std::vector<std::shared_ptr<Kriged>>;

/// What is settled before kriging is fitted.
struct KrigingGivens {
    std::optional<StatedCovariance> covariance{};
    std::optional<Embedding> embedding{};
};

class Record {
public:
    /// Fits the means. The covariances are left to fit_covariances().
    Record(std::shared_ptr<const Observations> observations, const Support& support,
           const Link& link, const KrigingGivens& givens, Random random, const Host& host);
    Record(Reader& in, const std::optional<StatedCovariance>& covariance, const Host& host);

    /// The scales that suit the targets, the safest first.
    static std::vector<Link> links_for(const Observations& observations, const Support& support);

    void fit_covariances(std::size_t trials, std::size_t neighbours, Random random,
                         const Host& host, FunctionRef<void()> tick);

    /// Chooses how to use the empirical covariance, where the records allow it.
    void tune_blend(std::size_t trials, std::size_t neighbours, Random random, const Host& host);

    void fit_cokriging(std::size_t trials, std::size_t neighbours, Random random, const Host& host);

    /// Takes other observations, and keeps every parameter.
    void condition(std::shared_ptr<const Observations> observations, const Host& host);

    /// Kriging of the same observations about means that have seen only the `kept` rows.
    Krigings with_means_of(const Indices& kept, Random random, const Host& host) const;

    const Observations& observations() const { return *observations_; }
    const Rows& rows() const { return rows_; }
    const Support& support() const { return support_; }
    const Link& link() const { return link_; }
    const Krigings& krigings() const { return krigings_; }
    const Network& network() const { return krigings_[0]->anomaly.network; }

    /// The first kriging's target in each row.
    const Vector& linked() const { return targets_[0]; }

    /// The count that an exposure would have at the mean rate. The link is of counts over this.
    double expected(double exposure) const { return exposure * mean_rate_; }

    /// The link of the largest value at a site; or anywhere, if its record is short.
    double largest(std::int32_t site) const;

    /// The median and the spread of linked(), and of each exogenous input, when first fitted.
    Scaling level() const { return level_; }
    Scaling exogenous(std::size_t column) const { return exogenous_[column]; }

    /// The levels of a categorical input that have an indicator; none for a numeric one.
    const Vector& categories(std::size_t column) const { return categories_[column]; }

    /// Whether most rows had others at their site, when first fitted.
    bool sites_repeat() const { return sites_repeat_; }

    /// The cycles whose earlier and later turns are looked at, in steps.
    const Vector& cycles() const { return cycles_; }

    void save(Writer& out) const;

private:
    void take(std::shared_ptr<const Observations> observations);
    void weigh_counts();
    void summarise();
    Rows rows_of(std::size_t kriging) const;

    std::shared_ptr<const Observations> observations_;
    Rows rows_;
    Support support_;
    Link link_;
    double mean_rate_ = 1;
    /// Poisson's variance at the mean rate, times this, is taken as each count's known noise.
    double noise_factor_ = 1;
    Scaling level_;
    ColumnScaling exogenous_;
    std::vector<Vector> categories_;
    bool sites_repeat_ = false;
    Vector cycles_;
    Krigings krigings_;
    std::vector<Vector> targets_;
    Vector noise_, largest_;
};

}  // namespace bnf::recipe
