// Correlation by distance in space and by lag in time.
#pragma once

#include "dataset/dataset.hpp"

namespace bnf {

double average(std::span<const double> values);
double variance_of(std::span<const double> values);

/// How alike values are, at a distance in space or in time.
struct Correlogram {
    std::string dimension;  ///< "space" or "time"
    std::string unit;
    std::vector<double> apart{}, correlation{};
    /// Where the correlation falls to 1/e; infinite if that lies beyond the last point.
    double range = 0;
};

/// Of the targets of rows that are sorted by time and have sites. A dimension with too few pairs is
/// left out.
std::vector<Correlogram> correlograms_of(const Encoding& encoding, const Rows& rows,
                                         std::size_t lags);

}  // namespace bnf
