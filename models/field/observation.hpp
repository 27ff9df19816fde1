// What any likelihood implies for a censored value and for a mean, from its CDF and its moments.
#pragma once

#include <bnf/likelihood.hpp>
#include <bnf/measurements.hpp>

namespace bnf::field {

/// A value of the likelihood's support that a limit allows, and that is nearest to it.
double nearest_allowed(double limit, Censoring side, bool discrete);

/// Likelihood::gradient(), where a censored row has the probability of its side of the limit.
/// `censored` may be empty.
void censored_gradient(const Likelihood& likelihood, bool discrete, const Given& given,
                       std::span<const double> y, std::span<const Censoring> censored,
                       std::span<double> out, View<double> by_field, View<double> by_parameters);

/// The field at the points of some rows. Row r has those from starts[r] up to starts[r + 1].
struct FieldAtPoints {
    View<const double> field;
    std::span<const double> weights;
    std::span<const std::uint32_t> starts;
};

/// Writes for each row the field whose expected value is the weighted mean of its points'. Under a
/// log link it is thus rates that are averaged. Outputs after the first are averaged as they are.
/// Unless `slopes` is empty, it gets the derivative of each row's first output by each point's.
void average_field(const Likelihood& likelihood, bool linear, std::span<const double> parameters,
                   const FieldAtPoints& points, View<double> out, std::span<double> slopes);

}  // namespace bnf::field
