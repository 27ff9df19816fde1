// A sum of piecewise linear terms, fitted by least squares.
#pragma once

#include <bnf/rows.hpp>

#include <array>
#include <functional>

namespace bnf {

struct AdditiveTerm {
    /// Where a row lies among the knots: 2.25 is a quarter of the way from knot 2 to knot 3. Past
    /// the last knot it comes round to the first.
    std::function<double(const Rows&, std::size_t row)> position;
    std::vector<double> effects;  ///< at each knot

    /// The two knots around a row, each with its weight.
    std::array<std::pair<std::size_t, double>, 2> knots_at(const Rows& rows, std::size_t row) const;
    double at(const Rows& rows, std::size_t row) const;

    /// Makes its mean over the rows zero.
    void centre(const Rows& rows);
};

/// Sets the effects so that their sum is nearest `values` less their mean, and centres each term.
void fit_additive(std::span<AdditiveTerm* const> terms, const Rows& rows,
                  std::span<const double> values);

/// For each knot, the standard error of the mean residual around it, when rows of one block may be
/// dependent. NaN for a knot that has next to no rows.
std::vector<double> knot_errors(const AdditiveTerm& term, const Rows& rows,
                                std::span<const double> residuals,
                                std::span<const std::int32_t> block_of_row);

}  // namespace bnf
