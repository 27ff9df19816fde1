// Fitting the predictive spread to rows that members did not train on.
//
// A flexible member reproduces its training rows too well, so its noise is far too small. Members
// form two groups, and each group leaves aside its own blocks: runs of time at one site, like the
// gaps that users ask about. Every row still trains at least half of the members.
#pragma once

#include "field/mixture.hpp"

#include <bnf/situations.hpp>

namespace bnf::field {

struct Group {
    std::vector<std::uint32_t> training;
    std::vector<std::uint32_t> aside;
};

/// Member m belongs to group m % size(). One group has all rows if `share` is 0. A site's record is
/// cut into at least `blocks`.
std::vector<Group> set_rows_aside(const Rows& rows, double share, std::size_t members,
                                  Random random, double blocks = 20);

/// Below this the ensemble would no longer widen where it extrapolates.
inline constexpr double least_stretch = 0.3;

struct Calibration {
    /// Multiplies each draw's distance from the mean of the draws, in the latent field.
    double stretch = 1;
    /// Added to each of the likelihood's parameters; zero for those that do not set the spread.
    std::vector<double> shifts{};
};

/// Gives row r the calibration `choices[of_row[r]]`, or the only one if `of_row` is empty. Rows
/// that share a calibration must share a noise.
void apply_calibration(std::span<const Calibration> choices, std::span<const std::uint32_t> of_row,
                       Outputs& outputs);

/// A group's outputs at its rows set aside, which have one noise.
struct HeldOut {
    Outputs outputs;
    std::vector<double> y;
    std::vector<Censoring> censored;
};

/// Maximises the log likelihood of the whole mixture over the held-out rows.
Calibration calibrate(const Architecture& net, std::span<const HeldOut> groups);

/// Tells the situation of a row of any variable.
class VariableSituations {
public:
    VariableSituations() = default;
    /// From those rows of the set. If `rows` is empty, from all.
    VariableSituations(const TrainingSet& set, std::span<const std::uint32_t> rows);

    /// In purely spatial data, a site where only other variables were measured is a gap.
    Situation of(const Rows& rows, std::size_t r, std::size_t variable) const;

    void save(Writer& out) const;
    void load(Reader& in, std::size_t variables);

private:
    std::vector<Situations> of_variables_;
};

}  // namespace bnf::field
