// The kriging model: Kriged, with its errors calibrated on held-out points.
#pragma once

#include "kriging/kriged.hpp"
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
    bool site_effects = true;
    /// The form that is fitted.
    Covariance covariance{};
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
    Predictor(Settings settings, const Host& host) : settings_(std::move(settings)), host_(host) {
        kriged_.site_effects = settings_.site_effects;
        kriged_.anomaly.covariance = settings_.covariance;
    }

    /// `censored` is as in Measurements.
    void fit(const Rows& training, std::span<const Censoring> censored, Fitting& fitting);

    /// As Updatable::update().
    void update(const Rows& rows, std::span<const Censoring> censored);

    /// As in Joinable.
    void join(std::vector<const Predictor*> all, std::size_t own);
    void fit_jointly(Fitting& fitting);
    void refresh();

    std::vector<Answer> answer(const Rows& rows) const;

    /// As Model::draw().
    void draw(const Rows& rows, std::uint64_t seed, bool noise, View<double> out) const;

    void save(Writer& out) const;
    void load(Reader& in);

private:
    /// What the size of an error is regressed on. `lead` is 0 within the record's period.
    Vector features(const Context& context, const Anomaly& given, double lead) const;
    /// In standard deviations; for a censored point, a draw.
    double error_at(Index i, const Anomaly& given) const;
    void calibrate(const Rows& training, Random random);

    Settings settings_;
    const Host& host_;
    Situations situations_;
    Kriged kriged_;
    std::vector<const Predictor*> variables_;
    std::size_t own_ = 0;
    /// Held until the errors are calibrated.
    Schema schema_;
    Frame training_;
    std::vector<Blend::Check> checks_;
    /// Fitted in layout 1: calibrated with no regard to the lead, and sure of the levels in gaps.
    bool first_layout_ = false;
    /// For each Situation, and last for blended answers.
    std::array<ErrorModel, 4> calibrations_;
    /// Of the training targets.
    double median_ = 0;
    double range_ = 1;
};

}  // namespace bnf::kriging
