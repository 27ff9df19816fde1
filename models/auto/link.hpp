// The scale on which a target is kriged: a power of its distance from an origin, with the sign
// kept, so that no value is out of its domain (John and Draper 1980).
#pragma once

#include <bnf/archive.hpp>

#include <cmath>
#include <limits>

namespace bnf::recipe {

struct Link {
    enum Power : std::uint8_t { linear, root, logarithm };

    Power power = linear;
    double origin = 0;
    /// Within about this distance of the origin, every power is a line of slope 1.
    double shift = 1;
    /// Beyond this value of the link, the logarithm goes on as a straight line. Otherwise a wide
    /// distribution would have a mean far above anything on record.
    double knee = std::numeric_limits<double>::infinity();

    const char* name() const { return power == linear ? "linear" : power == root ? "sqrt" : "log"; }

    double operator()(double y) const {
        if (power == linear) {
            return y - origin;
        }
        const double u = std::abs(y - origin) / shift;
        double z = power == root ? 2 * (std::sqrt(1 + u) - 1) : std::log1p(u);
        if (const double bend = knee / shift; power == logarithm && z > bend) {
            z = bend + std::expm1(z - bend);
        }
        return std::copysign(shift * z, y - origin);
    }

    double inverse(double z) const {
        if (power == linear) {
            return origin + z;
        }
        const double v = std::abs(z) / shift;
        const double bend = knee / shift;
        const double u = power == root ? v * (1 + v / 4)
                         : v <= bend   ? std::expm1(v)
                                       : std::exp(bend) * (1 + v - bend) - 1;
        return origin + std::copysign(shift * u, z);
    }

    double slope(double y) const {
        const double grown = 1 + std::abs(y - origin) / shift;
        return power == linear ? 1
               : power == root ? 1 / std::sqrt(grown)
                               : 1 / std::min(grown, std::exp(knee / shift));
    }

    void save(Writer& out) const { out.put(power, origin, shift); }

    void load(Reader& in) {
        in.get(power, origin, shift);
        Reader::require(power <= logarithm && shift > 0);
    }
};

}  // namespace bnf::recipe
