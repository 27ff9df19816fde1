// Changes to settings. Files, variants, sweeps and --set are all lists of these, applied in order.
#pragma once

#include "registry/registry.hpp"

namespace bnf {

using KeyPath = std::vector<std::string>;

/// "model.width" to {"model", "width"}, and back. `place` is blamed for an empty part.
KeyPath split_key(const std::string& dotted, const Value& place);
std::string join_key(const KeyPath& path);

struct Change {
    KeyPath path;
    Value value;
    /// Whether a `value` that names the type already in place leaves its options as they are.
    bool amends_same_type = false;
};

/// The changes that writing `value` at `path` stands for. A map becomes a change for each of its
/// keys; if it has a `type`, they follow one that starts afresh from that type's defaults.
std::vector<Change> changes_for(const KeyPath& path, const Value& value,
                                bool amends_same_type = false);

/// Applies a change to unresolved settings, spelling out defaults on the way to its key. Returns
/// what the user should know of its effect, if anything. Throws an InputError if there is no such
/// key. A plugin that is not installed is not looked into, and is refused only when resolved.
std::string apply_change(Value& settings, const Change& change, const Registry& registry);

/// Why the settings have no such key; empty if they have it.
std::string why_unreachable(Value settings, const KeyPath& path, const Value& place,
                            const Registry& registry);

}  // namespace bnf
