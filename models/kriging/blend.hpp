// Improves predictions in the gaps of long, regular records, by blending the parametric answer with
// that of the site's own empirical covariance and drift. How far to trust each is learned from
// blocks of the records that are held out in turn.
#pragma once

#include "kriging/drift.hpp"
#include "kriging/local_covariance.hpp"

#include <bnf/host.hpp>
#include <bnf/random.hpp>

#include <map>
#include <memory>
#include <mutex>
#include <optional>

namespace bnf::kriging {

/// What the empirical covariance says of a point.
struct Empirical {
    double mean = 0;
    double variance = 0;
    /// The neighbours' mean squared innovation.
    double roughness = 1;
    double drift = 0;
    /// The steps to the site's nearest measurement.
    double lead = 0;
    /// The mean square of the site's errors about then, over `variance`.
    double recent = 1;
};

class Blend {
public:
    /// A held-out point, predicted both ways.
    struct Check {
        Index target = 0;
        Mask mask;
        Conditional parametric;
        Empirical empirical;
    };

    /// The process must outlive this. It does nothing until it is tuned or loaded.
    explicit Blend(const Process& process) : process_(process) {}

    /// Chooses the settings, if the records allow, and returns the evidence.
    std::vector<Check> tune(Vector frequencies, std::size_t neighbours, std::size_t blocks,
                            Random random, const Host& host);

    /// For another process over the same points.
    void copy_settings(const Blend& tuned);

    /// Call it when the process has changed.
    void forget() { cache_.clear(); }

    bool active() const { return active_; }
    const Shrinkage& shrinkage() const { return shrinkage_; }

    /// The empirical answer's share in the mean, in a long gap.
    double share() const { return weights_[1][0]; }

    /// Nothing unless the point is in a gap of a long record, while its neighbours ran. A site's
    /// covariance is estimated when it is first needed. Thread-safe.
    std::optional<Empirical> predict(const Point& point) const;

    /// As predict(), for the `held` points of one site, as if it had only those `kept`. Each
    /// point's mask may thin out its neighbours. Only those in the epoch of the middle one are
    /// answered.
    std::vector<std::optional<Empirical>> predict_held(std::span<const Index> kept,
                                                       std::span<const Index> held,
                                                       std::span<const Mask> masks) const;

    double mean(const Conditional& parametric, const Empirical& empirical) const;

    /// Five numbers that tell how large the blended mean's error may be.
    Vector features(const Conditional& parametric, const Empirical& empirical) const;

    void save(Writer& out) const;
    void load(Reader& in);

private:
    struct Local;
    struct Block;

    std::vector<Block> hold_out(std::size_t count, Random random, const Host& host) const;
    void choose_shrinkage(const std::vector<Block>& blocks, const Host& host);
    void choose_weights(const std::vector<Check>& checks);
    Local learn(std::span<const Index> record, double first, double last) const;
    std::shared_ptr<const Local> local(std::int32_t site, double time) const;

    const Process& process_;
    bool active_ = false;
    Vector frequencies_;
    Shrinkage shrinkage_;
    Drift drift_;
    /// Next to a measurement and further in: of the empirical mean's departure, and of the drift.
    std::vector<Vector> weights_{{0, 0}, {0, 0}};

    mutable std::mutex mutex_;
    mutable std::map<std::pair<std::int32_t, double>, std::shared_ptr<const Local>> cache_;
};

}  // namespace bnf::kriging
