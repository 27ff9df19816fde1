// Scores of predictions against held-out values.
#pragma once

#include <bnf/predictive.hpp>

#include <array>
#include <vector>

namespace bnf {

/// NaN stands for a score that the model's predictions cannot give.
struct Scores {
    std::size_t n = 0;
    double rmse = 0;      ///< of the mean, or of the median if the model has no mean
    double mae = 0;       ///< of the median
    double mis = 0;       ///< mean interval score of the central 95% interval
    double crps = 0;      ///< continuous ranked probability score
    double coverage = 0;  ///< of the central 95% interval, ends included
};

/// What is scored of one row.
struct ScoredRow {
    double y = 0;
    double mean = 0;
    double low = 0;
    double median = 0;
    double high = 0;
    double crps = 0;
};

/// A row of angles in degrees, on a line through its median.
ScoredRow unwrapped(ScoredRow row);

Scores score(std::span<const ScoredRow> rows);

/// The squared error, the absolute error, the interval score and the CRPS.
std::array<double, 4> losses_of(const ScoredRow& row);

/// The scores of the rows of both, as if they had been scored together.
Scores pooled(const Scores& first, const Scores& second);

/// Each row's CRPS, the integral over x of (F(x) - [y <= x])^2; NaN if the model has no CDF.
/// See Gneiting and Raftery (2007), JASA 102.
std::vector<double> crps(const Predictive& predictive, std::span<const double> y);

}  // namespace bnf
