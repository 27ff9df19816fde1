// Crossing one data set and one variant with the sweep and the command line's --set.
#pragma once

#include "experiment/outline.hpp"

namespace bnf {

/// Unresolved settings at one point of the sweep.
struct SweepPoint {
    /// `members=8` and the like, for each key of the sweep that the variant has.
    std::vector<std::string> parts;
    Value settings;
};

class Expansion {
public:
    Expansion(const Outline& outline, Value blank, const Registry& registry);

    /// A key of the sweep or of --set is passed over if this variant's plugins lack it. Notes and
    /// warnings about the changes are shown if `verbose` is true.
    std::vector<SweepPoint> points(const NamedChanges& dataset, const NamedChanges& variant,
                                   bool verbose);

    /// Throws an InputError if a key was passed over by every variant so far, as a typo would be.
    void check_every_key_was_used() const;

private:
    void apply_all(Value& settings, const std::vector<Change>& changes);
    bool has_key(const Value& settings, const Axis& axis);
    void apply_sets(Value& settings, const std::vector<const Axis*>& sets);
    std::vector<SweepPoint> cross(const std::vector<SweepPoint>& points, const Axis& axis);

    const Outline& outline_;
    Value blank_;
    const Registry& registry_;
    bool verbose_ = false;
    std::vector<std::string> notes_;
    /// For each key tried, why it was first passed over; empty once any variant has had it.
    std::map<const Axis*, std::string> unused_;
};

}  // namespace bnf
