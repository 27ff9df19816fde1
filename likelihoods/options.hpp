// Options that several likelihoods share.
#pragma once

#include <bnf/plugin.hpp>

#include <cmath>

namespace bnf::likelihoods {

inline constexpr double infinity = std::numeric_limits<double>::infinity();

inline Option varying_option(const std::string& what) {
    return {.name = "varying",
            .type = Type::boolean,
            .fallback = "false",
            .help = "let " + what + " vary over space and time, as a second output of the field"};
}

/// The options `lower` and `upper`. One that is absent is infinite.
struct Bounds {
    explicit Bounds(const Value& options) {
        const Value& from = options["lower"];
        const Value& to = options["upper"];
        lower = from.is_null() ? -infinity : from.number();
        upper = to.is_null() ? infinity : to.number();
        if (!(lower < upper)) {
            to.refuse("'upper' (" + to.text() + ") must be above 'lower' (" + from.text() + ")");
        }
    }

    static Option option(const std::string& name) {
        return {.name = name,
                .type = Type::number,
                .fallback = "null",
                .help = "the " + name + " bound at which the distribution is truncated"};
    }

    static std::string in_words(const Value& options) {
        const Value& from = options["lower"];
        const Value& to = options["upper"];
        if (from.is_null()) {
            return to.is_null() ? "any number" : "numbers up to " + to.text();
        }
        return "numbers from " + from.text() + (to.is_null() ? "" : " to " + to.text());
    }

    bool any() const { return lower > -infinity || upper < infinity; }
    bool hold(double y) const { return std::isfinite(y) && lower <= y && y <= upper; }

    double lower;
    double upper;
};

}  // namespace bnf::likelihoods
