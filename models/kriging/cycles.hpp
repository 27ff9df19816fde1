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

/// The year, week and day in steps, as far as each is at least two. None if time is a plain number.
Vector calendar_periods(const Schema& schema);

bool is_harmonic(double frequency, double period);

/// In steps, longest first: the year, week and day, as far as the steps resolve them and the series
/// covers them; or, when time is a plain number, the periodogram's peaks that stand well clear of
/// their surroundings.
Vector find_periods(const Series& series, const Schema& schema);

struct Harmonic {
    /// In cycles a step.
    double frequency = 0;
    double period = 0;
    /// Its power over that of nearby frequencies.
    double prominence = 0;
};

/// The harmonics of the periods that stand out from nearby frequencies.
std::vector<Harmonic> strong_harmonics(const Series& series, const Vector& periods, bool regular);

/// Appends the cosine and sine of each frequency.
void append_waves(const Vector& frequencies, double clock, Vector& out);

}  // namespace bnf::kriging
