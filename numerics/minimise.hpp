// Minimisation of a smooth function inside a box, by libLBFGS (Liu and Nocedal 1989).
#pragma once

#include <bnf/function_ref.hpp>

#include <vector>

namespace bnf::numerics {

/// A parameter on a scale where a step of 1 is large, such as a logarithm. The bounds are finite.
struct Bounded {
    double start = 0;
    double low = 0;
    double high = 0;
};

enum class Outcome {
    converged,          ///< the gradient vanishes, except where it points out of the box
    out_of_iterations,  ///< the value was still falling
    stalled,            ///< the gradient does not vanish, but no step lowers the value
};

struct Minimum {
    std::vector<double> at;
    double value = 0;
    Outcome outcome = Outcome::stalled;
};

/// Returns the value at a point and writes the gradient. The tolerances suit values of order 1,
/// such as a log likelihood per row. A value that is not finite makes the search step back.
using Loss = FunctionRef<double(const std::vector<double>& at, std::vector<double>& gradient)>;

/// Returns the best point found. `report` hears the value at the start, which is iteration 0, and
/// after each iteration. What `loss` or `report` throws ends the search and is thrown here.
Minimum minimise(Loss loss, const std::vector<Bounded>& box, std::size_t iterations,
                 FunctionRef<void(std::size_t iteration, double value)> report);

}  // namespace bnf::numerics
