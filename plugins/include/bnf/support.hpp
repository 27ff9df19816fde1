// The values that a target can take.
#pragma once

#include <cstdint>
#include <limits>
#include <string_view>

namespace bnf {

/// What the user says of the target, by `data.support` and `data.bounds`.
struct StatedSupport {
    enum Kind : std::uint32_t { unstated, real, positive, zeros, counts, binary, bounded, angle };

    Kind kind = unstated;
    double lower = -std::numeric_limits<double>::infinity();
    double upper = std::numeric_limits<double>::infinity();
};

/// Offered by a Model that keeps its predictions within a support. The host cuts any other model's
/// predictions off at the bounds, and refuses a kind that bounds cannot express.
class TakesSupport {
public:
    static constexpr std::string_view id = "bnf.takes-support/1";

    /// Called before fit() or load().
    virtual void state_support(const StatedSupport& stated) = 0;

protected:
    ~TakesSupport() = default;
};

/// Offered by a fitted Model of angles in degrees, and by its Predictive. Its mean is a direction,
/// an interval runs clockwise from the lower quantile to the higher, and the host measures errors
/// the shorter way round.
class Angular {
public:
    static constexpr std::string_view id = "bnf.angular/1";

protected:
    ~Angular() = default;
};

}  // namespace bnf
