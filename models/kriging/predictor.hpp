// The whole kriging model:
//
//   measurement = trend + site's level + site's scale x anomaly
//
// The anomaly is a Gaussian process in space and time, refined in the gaps of long records by the
// empirical covariance, and with errors calibrated on held-out points.
#pragma once

#include "kriging/blend.hpp"
#include "kriging/site_effects.hpp"
#include "kriging/trend.hpp"
#include "numerics/calibration.hpp"

#include <bnf/situations.hpp>

namespace bnf::kriging {

struct Settings {
    std::size_t neighbours = 0;
    std::size_t trials = 0;
    /// Found from the data if absent.
    std::optional<Vector> periods;
    bool empirical = true;
    bool calibrate = true;
    /// A factor on the standard deviation in each Situation.
    std::array<double, 3> spread{1, 1, 1};
};

/// A new measurement is mean + level_sd x a standard normal + sd x a draw from the shape.
struct Answer {
    double mean = 0;
    double level_sd = 0;
    double sd = 0;
    /// The share of sd squared that is noise.
    double noise_share = 0;
    const ErrorShape* shape = nullptr;
};

class Predictor {
public:
    Predictor(Settings settings, const Host& host) : settings_(std::move(settings)), host_(host) {}

    void fit(const Rows& training, Fitting& fitting);

    std::vector<Answer> answer(const Rows& rows) const;

    /// As Model::draw().
    void draw(const Rows& rows, std::uint64_t seed, bool noise, View<double> out) const;

    void save(Writer& out) const;
    void load(Reader& in);

private:
    /// What is known of a point before its anomaly: the measurement is offset + scale x anomaly.
    struct Context {
        double offset = 0;
        double scale = 1;
        double level_sd = 0;
        double clock = 0;
    };
    /// The anomaly before calibration.
    struct Raw {
        double mean = 0;
        double variance = 0;
        Vector features;
    };

    std::vector<Context> contexts(const Rows& rows, std::span<const Point> points) const;
    Raw raw(const Context& context, const Conditional& parametric,
            const std::optional<Empirical>& empirical) const;
    void calibrate(const std::vector<Context>& known, const std::vector<Blend::Check>& checks,
                   Random random);
    void report(const Schema& schema, Fitting& fitting) const;

    Settings settings_;
    const Host& host_;
    Embedding embedding_;
    Situations situations_;
    Trend trend_;
    SiteEffects effects_;
    Process anomaly_;
    Blend blend_{anomaly_};
    /// For each Situation, and last for blended answers.
    std::array<ErrorModel, 4> calibrations_;
    /// Of the training targets.
    double median_ = 0;
    double range_ = 1;
};

}  // namespace bnf::kriging
