#include "experiment/expansion.hpp"

#include "experiment/edits.hpp"
#include "support/lists.hpp"
#include "support/log.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace bnf {
namespace {

bool holds_key(const KeyPath& outer, const KeyPath& inner) {
    return outer.size() <= inner.size() && std::equal(outer.begin(), outer.end(), inner.begin());
}

/// A value in a run's name: `8`, `tanh-elu`, `vi-members-8`.
std::string value_in_name(const Value& value) {
    if (value.is_scalar()) {
        return value.text();
    }
    std::string text;
    for (std::size_t i = 0; i < value.items().size(); ++i) {
        const bool keyed = value.is_map() && value.keys()[i] != "type";
        text += (i > 0 ? "-" : "") + (keyed ? value.keys()[i] + "-" : "");
        text += value_in_name(value.items()[i]);
    }
    return text.empty() ? "none" : text;
}

/// The shortest end of a swept key that no other swept key shares.
std::string key_in_name(const Axis& axis, const std::vector<Axis>& sweep) {
    const auto ending = [](KeyPath path, std::size_t length) {
        if (path.size() > 1 && path.back() == "type") {
            path.pop_back();
        }
        return join_key(
            {path.end() - static_cast<std::ptrdiff_t>(std::min(length, path.size())), path.end()});
    };
    for (std::size_t length = 1; length < axis.path.size(); ++length) {
        std::string name = ending(axis.path, length);
        const auto shares = [&](const Axis& other) { return ending(other.path, length) == name; };
        const bool is_position = name.find_first_not_of("0123456789") == std::string::npos;
        if (!is_position && std::ranges::count_if(sweep, shares) == 1) {
            return name;
        }
    }
    return join_key(axis.path);
}

/// --set has the last word, except where the variant builds on the key, by changing something
/// inside it or by an edit such as {times: 2}: then --set goes first, and the variant keeps its
/// meaning.
bool goes_first(const Axis& set, const std::vector<Change>& later) {
    const auto replaces = [&](const Change& change) {
        return holds_key(change.path, set.path) && !is_edit(change.value);
    };
    const auto builds_on = [&](const Change& change) { return holds_key(set.path, change.path); };
    return std::ranges::none_of(later, replaces) && std::ranges::any_of(later, builds_on);
}

}  // namespace

Expansion::Expansion(const Outline& outline, Value blank, const Registry& registry)
    : outline_(outline), blank_(std::move(blank)), registry_(registry) {}

std::vector<SweepPoint> Expansion::points(const NamedChanges& dataset, const NamedChanges& variant,
                                          bool verbose) {
    verbose_ = verbose;
    std::vector<Change> later = variant.changes;
    for (const Axis& axis : outline_.sweep) {
        later.push_back({axis.path, axis.values.items().front()});
    }
    std::vector<const Axis*> first;
    std::vector<const Axis*> last;
    for (const Axis& set : outline_.sets) {
        (goes_first(set, later) ? first : last).push_back(&set);
        const auto overridden = [&](const Change& change) {
            return change.path == set.path && !is_edit(change.value) && !is_edit(set.values);
        };
        if (verbose && std::ranges::any_of(variant.changes, overridden)) {
            log::warn(fmt::format("--set {} overrides what the variant '{}' itself sets",
                                  join_key(set.path), variant.name));
        }
    }

    Value settings = blank_;
    apply_all(settings, dataset.inherited);
    apply_all(settings, outline_.base);
    apply_all(settings, dataset.changes);
    apply_sets(settings, first);
    apply_all(settings, variant.changes);
    std::vector<SweepPoint> points{{{}, std::move(settings)}};
    for (const Axis& axis : outline_.sweep) {
        points = cross(points, axis);
    }
    for (SweepPoint& point : points) {
        apply_sets(point.settings, last);
    }
    return points;
}

void Expansion::check_every_key_was_used() const {
    for (const auto* axes : {&outline_.sweep, &outline_.sets}) {
        for (const Axis& axis : *axes) {
            if (const auto why = unused_.find(&axis);
                why != unused_.end() && !why->second.empty()) {
                throw InputError(why->second);
            }
        }
    }
}

void Expansion::apply_all(Value& settings, const std::vector<Change>& changes) {
    for (const Change& change : changes) {
        const std::string note = apply_change(settings, change, registry_);
        if (verbose_ && !note.empty() && !contains(notes_, note)) {
            log::note(note);
            notes_.push_back(note);
        }
    }
}

bool Expansion::has_key(const Value& settings, const Axis& axis) {
    const std::string why = why_unreachable(settings, axis.path, axis.values, registry_);
    if (why.empty() || !unused_.contains(&axis)) {
        unused_[&axis] = why;
    }
    return why.empty();
}

void Expansion::apply_sets(Value& settings, const std::vector<const Axis*>& sets) {
    for (const Axis* set : sets) {
        if (has_key(settings, *set)) {
            apply_all(settings, changes_for(set->path, set->values));
        }
    }
}

std::vector<SweepPoint> Expansion::cross(const std::vector<SweepPoint>& points, const Axis& axis) {
    const std::string key = key_in_name(axis, outline_.sweep);
    std::vector<SweepPoint> crossed;
    for (const SweepPoint& point : points) {
        if (!has_key(point.settings, axis)) {
            crossed.push_back(point);
            continue;
        }
        for (const Value& value : axis.values.items()) {
            SweepPoint& next = crossed.emplace_back(point);
            next.parts.push_back(key + "=" + value_in_name(value));
            apply_all(next.settings, changes_for(axis.path, value));
        }
    }
    return crossed;
}

}  // namespace bnf
