// Which parts of the year, the week and the day a record has seen.
#pragma once

#include "kriging/points.hpp"

namespace bnf::kriging {

class Coverage {
public:
    /// Takes every phase to have been seen.
    Coverage() = default;

    /// For the calendar's cycles that the steps resolve, and for `periods` besides.
    Coverage(const Rows& training, const Vector& periods);

    /// Whether the record leaves no long stretch of the cycle unseen.
    bool covers(double period) const;

    /// From 0 at a phase that was seen to 1 far from any, in the cycle that has this harmonic.
    double unseen(double frequency, double clock) const;

    /// The same, in whichever cycle it is greatest.
    double unseen(double clock) const;

    void save(Writer& out) const { out.put(periods_, reaches_, distances_); }
    void load(Reader& in);

private:
    double unseen_in(std::size_t cycle, double clock) const;

    /// Ascending, in steps.
    Vector periods_;
    /// The distance, in cycles, over which what was seen at one phase holds at another.
    Vector reaches_;
    /// For each cycle and each of equal parts of it, the distance to a phase that was seen.
    std::vector<Vector> distances_;
};

}  // namespace bnf::kriging
