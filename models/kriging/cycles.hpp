// Finds the seasonal cycles of a series.
#pragma once

#include "kriging/points.hpp"

#include <bnf/rows.hpp>

namespace bnf::kriging {

/// Values at distinct, ascending times.
struct Series {
    Vector times;
    Vector values;
};

/// In steps, longest first: the year, week and day, as far as the steps resolve them and the series
/// covers them; or, when time is a plain number, the periodogram's peaks that stand well clear of
/// their surroundings.
Vector find_periods(const Series& series, const Schema& schema);

/// The harmonics of the periods, in cycles a step, that stand out from nearby frequencies.
Vector strong_harmonics(const Series& series, const Vector& periods, bool regular);

/// Appends the cosine and sine of each frequency.
void append_waves(const Vector& frequencies, double clock, Vector& out);

}  // namespace bnf::kriging
