// The family of target transforms: z = (y + shift)^exponent, or log(y + shift) for exponent 0.
#pragma once

#include <bnf/rows.hpp>
#include <bnf/value.hpp>

#include <limits>
#include <optional>

namespace bnf {

struct Transform {
    double exponent = 1;
    double shift = 0;
    /// The least y. Whatever probability lies below forward(floor) becomes an atom here.
    double floor = -std::numeric_limits<double>::infinity();

    /// As a model's `transform`, `power_exponent` and `power_shift` ask; nothing if `auto` finds
    /// no use for one. Refuses, by line, a target outside the transform's domain.
    static std::optional<Transform> fit(const Value& options, const Rows& training);

    double forward(double y) const;
    double inverse(double z) const;
    /// log |dz/dy|
    double log_slope(double y) const;

    struct Moments {
        double mean;
        double variance;
    };

    /// Of inverse(Z), for Z ~ Normal(mean, sd).
    Moments normal_moments(double mean, double sd) const;
};

}  // namespace bnf
