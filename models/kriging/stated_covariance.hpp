// A covariance plugin with a nugget. The plugin and the user speak in the data's units; kriging, in
// embedded positions, steps, and values divided by a scale. This class translates.
#pragma once

#include "kriging/network.hpp"
#include "kriging/scoring.hpp"

#include <bnf/covariance.hpp>

#include <optional>

namespace bnf::kriging {

/// Keeps the matrices well conditioned for a smooth field without noise.
inline constexpr double least_nugget = 1e-8;

/// Goes through three stages: as read, for some data, and with values. Copies share the plugin.
class StatedCovariance {
public:
    static Option covariance_option();
    static Option nugget_option();

    /// From a model's options; nothing if they state no covariance.
    static std::optional<StatedCovariance> read(const Value& options, Host& host);

    StatedCovariance(const Value& covariance, const Value& nugget, Host& host);

    /// Whether the user gives the nugget or an option `variance`, which ties the target to its own
    /// scale.
    bool states_variance() const;

    /// With first guesses that suit the points. Their values are the targets over `scale`.
    StatedCovariance for_data(const Schema& schema, const Embedding& embedding,
                              const Network& network, double scale) const;

    /// Of the parameters that are not fixed, each on a scale where a step of 1 is large.
    Prior prior() const;
    StatedCovariance with(std::span<const double> free) const;

    /// The values by name, in the data's units.
    Value describe() const;

    /// The field's covariance at lags in embedded positions and steps, without the nugget.
    Vector evaluate(std::span<const Point> lags) const;

    // These are as in Covariance.
    double nugget() const;
    double variance() const { return field_variance_ + nugget(); }
    std::array<double, 2> stretch() const;
    void fill(std::span<const Point> points, Square& out) const;
    void cross(std::span<const Point> known, std::span<const Point> asked, View<double> out) const;
    void differentiate(std::span<const Point> points, std::span<const double> a,
                       std::span<const double> b, std::span<double> of_aa,
                       std::span<double> of_ab) const;
    void save(Writer& out) const;
    StatedCovariance loaded(Reader& in) const;

private:
    void bind();

    std::shared_ptr<const CovarianceFunction> function_;
    std::shared_ptr<const BoundCovariance> bound_;
    Value settings_, nugget_setting_;
    /// The plugin's, and then the nugget.
    std::vector<CovarianceParameter> parameters_;
    /// The data's units in one of kriging's: for the four axes of a position, and for time.
    Vector units_ = Vector(5, 1);
    /// The variance of the targets that counts as 1.
    double unit_variance_ = 1;
    double field_variance_ = 0;
    /// Between neighbouring sites.
    double near_ = 1;
    bool in_km_ = false;
    bool in_days_ = false;
};

}  // namespace bnf::kriging
