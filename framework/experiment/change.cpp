#include "experiment/change.hpp"

#include "dataset/split.hpp"
#include "experiment/edits.hpp"
#include "experiment/sections.hpp"
#include "support/lists.hpp"
#include "support/suggest.hpp"
#include "support/yaml.hpp"

#include <fmt/core.h>
#include <boost/algorithm/string/join.hpp>
#include <boost/algorithm/string/split.hpp>

#include <algorithm>
#include <optional>

namespace bnf {
namespace {

constexpr std::size_t key_depth_limit = 32;

/// `fourier` as `{type: fourier}`.
void spell_out(Value& node) {
    if (node.is_scalar()) {
        node = located_at(node, Value::map({{"type", node}}));
    }
}

const Option* option_named(const std::vector<Option>& options, std::string_view name) {
    const auto found = std::ranges::find(options, name, &Option::name);
    return found != options.end() ? &*found : nullptr;
}

/// Null if the node names no plugin that is installed.
const Declaration* declaration_of(const Value& node, const Registry& registry) {
    const auto found = registry.plugins().find(entry_name(node));
    return found != registry.plugins().end() ? &found->second.declaration : nullptr;
}

/// Walks down a key's path to each value that it names.
class KeyWalk {
public:
    KeyWalk(const KeyPath& path, const Value& place, const Registry& registry)
        : path_(path), place_(place), registry_(registry) {}

    /// The pointers are valid until the settings next change.
    std::vector<Value*> find(Value& settings) {
        const std::string& name = path_.front();
        if (settings.find(name) == nullptr) {
            refuse("the settings of a run", name, settings.keys());
        }
        Value& section = *settings.find(name);
        if (path_.size() == 1) {
            found_.push_back(&section);
        } else if (name == "model") {
            if (section.is_null()) {
                section = registry_.default_model();
            }
            in_plugin(section, 1);
        } else if (const std::vector<Option> options = section_options(name); !options.empty()) {
            in_declared(section, options, name, 1);
        } else {
            if (name == "split") {
                spell_out(section);
            }
            in_plain(section, 1);
        }
        return found_;
    }

private:
    [[noreturn]] void refuse(const std::string& owner, const std::string& key,
                             const std::vector<std::string>& valid,
                             std::optional<Kind> kind = std::nullopt) const {
        std::vector<std::string> takers;
        for (const auto& [name, library] : registry_.plugins()) {
            if (library.kind == kind && option_named(library.declaration.options, key)) {
                takers.push_back(name);
            }
        }
        place_.refuse(fmt::format(
            "unknown key '{}' in {}; {}{}", key, owner,
            valid.empty() ? "it takes none" : suggest(key, valid),
            takers.empty() ? "" : "; or change the type to one that has it: " + listed(takers)));
    }

    std::string key_above(std::size_t depth) const {
        return join_key({path_.begin(), path_.begin() + static_cast<std::ptrdiff_t>(depth)});
    }

    /// Whether the walk ends at this node.
    bool arrived(Value& node, std::size_t depth) {
        if (depth == path_.size()) {
            found_.push_back(&node);
        }
        return depth == path_.size();
    }

    /// The entry of a list that a key such as `0` names, if it is such a key.
    Value* by_position(Value& list, std::size_t depth) const {
        const std::string& key = path_[depth];
        std::size_t at = 0;
        const auto parsed = std::from_chars(key.data(), key.data() + key.size(), at);
        if (parsed.ec != std::errc() || parsed.ptr != key.data() + key.size()) {
            return nullptr;
        }
        if (at >= list.items().size()) {
            place_.refuse(fmt::format("{} has {} entries, numbered from 0, so there is no {}",
                                      key_above(depth), list.items().size(), key));
        }
        return &list.items()[at];
    }

    void in_plain(Value& node, std::size_t depth) {
        if (arrived(node, depth)) {
            return;
        }
        if (Value* entry = node.is_list() ? by_position(node, depth) : nullptr) {
            return in_plain(*entry, depth + 1);
        }
        if (!node.is_map()) {
            node = located_at(place_, Value::map());
        }
        if (node.find(path_[depth]) == nullptr) {
            node.set(path_[depth], Value());
        }
        in_plain(*node.find(path_[depth]), depth + 1);
    }

    void in_declared(Value& node, const std::vector<Option>& options, const std::string& owner,
                     std::size_t depth, std::optional<Kind> kind = std::nullopt) {
        const std::string& key = path_[depth];
        const Option* option = option_named(options, key);
        if (option == nullptr) {
            refuse(owner, key, item_names(options), kind);
        }
        if (node.is_null()) {
            node = located_at(place_, Value::map());
        }
        if (node.find(key) == nullptr) {
            node.set(key, parse_yaml(option->fallback));
        }
        Value& child = *node.find(key);
        if (option->type < Type::likelihood) {
            in_plain(child, depth + 1);
        } else if (!arrived(child, depth + 1)) {
            in_plugins(child, *option, depth + 1);
        }
    }

    void in_plugins(Value& node, const Option& option, std::size_t depth) {
        if (node.is_null() || (node.is_text() && contains(option.words, node.text()))) {
            place_.refuse(fmt::format("{} is {}, which has no key '{}'; name a plugin there first",
                                      key_above(depth), to_yaml_line(node), path_[depth]));
        }
        if (option.shape != Shape::one && !node.is_list() && path_[depth] == entry_name(node)) {
            return in_plugin(node, depth + 1);
        }
        in_plugin(node, depth);
    }

    void in_plugin(Value& node, std::size_t depth) {
        if (arrived(node, depth)) {
            return;
        }
        if (node.is_list()) {
            return in_list(node, depth);
        }
        spell_out(node);
        const Declaration* declaration = declaration_of(node, registry_);
        if (declaration == nullptr && !entry_name(node).empty()) {
            return;  // resolving will say that it is not installed
        }
        if (declaration == nullptr || path_[depth] == "type") {
            return in_plain(node, depth);
        }
        in_declared(node, declaration->options,
                    fmt::format("{} (of type {})", key_above(depth), declaration->name), depth,
                    registry_.plugins().at(declaration->name).kind);
    }

    void in_list(Value& list, std::size_t depth) {
        if (Value* entry = by_position(list, depth)) {
            return in_plugin(*entry, depth + 1);
        }
        if (!in_each_named(list, depth)) {
            place_.refuse(fmt::format("{} has no entry '{}'; {}", key_above(depth), path_[depth],
                                      suggest(path_[depth], entry_names(list))));
        }
    }

    bool in_each_named(Value& list, std::size_t depth) {
        bool any = false;
        for (Value& entry : list.items()) {
            if (entry.is_list()) {
                any = in_each_named(entry, depth) || any;
            } else if (entry_name(entry) == path_[depth]) {
                in_plugin(entry, depth + 1);
                any = true;
            }
        }
        return any;
    }

    const KeyPath& path_;
    const Value& place_;
    const Registry& registry_;
    std::vector<Value*> found_;
};

/// Changes a type alone. Of the options that were written, those that the new type takes are kept.
std::string retype(Value& node, const Change& change, const Registry& registry) {
    const std::string before = entry_name(node);
    if (before == change.value.text()) {
        return {};
    }
    const Declaration* declaration = declaration_of(change.value, registry);
    const std::vector<Option> options = change.path.front() == "split"
                                            ? split_options(change.value.text())
                                        : declaration != nullptr ? declaration->options
                                                                 : std::vector<Option>{};
    Value retyped = located_at(change.value, Value::map({{"type", change.value}}));
    std::vector<std::string> kept;
    std::vector<std::string> dropped;
    for (const std::string& key : node.keys()) {
        if (key == "type") {
            continue;
        }
        if (option_named(options, key) != nullptr) {
            retyped.set(key, node[key]);
            kept.push_back(key);
        } else {
            dropped.push_back(key);
        }
    }
    node = std::move(retyped);
    if (before.empty() || (kept.empty() && dropped.empty())) {
        return {};
    }
    return fmt::format("{} goes from {} to {}: it keeps {}, and drops {}", join_key(change.path),
                       before, change.value.text(), kept.empty() ? "nothing" : listed(kept),
                       dropped.empty() ? "nothing" : listed(dropped));
}

bool changes_type(const KeyPath& path) {
    return path.size() > 1 && path.back() == "type" &&
           (path.front() == "model" || path.front() == "split");
}

}  // namespace

KeyPath split_key(const std::string& dotted, const Value& place) {
    KeyPath path;
    boost::split(path, dotted, [](char letter) { return letter == '.'; });
    if (path.size() > key_depth_limit || contains(path, "")) {
        place.refuse(
            fmt::format("'{}' is not a key; write up to {} names joined by dots, as in "
                        "model.width",
                        dotted.substr(0, 200), key_depth_limit));
    }
    return path;
}

std::string join_key(const KeyPath& path) {
    return boost::join(path, ".");
}

std::vector<Change> changes_for(const KeyPath& path, const Value& value, bool amends_same_type) {
    // Outside the model, a map below a section is the user's data, whose keys may hold dots.
    const bool opens = path.size() == 1 || path.front() == "model";
    if (!value.is_map() || value.keys().empty() || is_edit(value) || !opens) {
        return {{path, value}};
    }
    std::vector<Change> changes;
    if (const Value* type = value.find("type")) {
        changes.push_back(
            {path, located_at(value, Value::map({{"type", *type}})), amends_same_type});
    }
    for (const std::string& key : value.keys()) {
        if (key != "type") {
            KeyPath below = path;
            const KeyPath parts = split_key(key, value[key]);
            below.insert(below.end(), parts.begin(), parts.end());
            const std::vector<Change> inner = changes_for(below, value[key], amends_same_type);
            changes.insert(changes.end(), inner.begin(), inner.end());
        }
    }
    return changes;
}

std::string apply_change(Value& settings, const Change& change, const Registry& registry) {
    const bool type_alone = changes_type(change.path);
    const KeyPath path(change.path.begin(), change.path.end() - (type_alone ? 1 : 0));
    const bool says_nothing = change.value.is_map() && change.value.keys().empty();
    std::string note;
    for (Value* target : KeyWalk(path, change.value, registry).find(settings)) {
        const bool same_type =
            !entry_name(*target).empty() && entry_name(*target) == entry_name(change.value);
        if (type_alone) {
            note = retype(*target, change, registry);
        } else if (is_edit(change.value)) {
            apply_edit(*target, change.value, join_key(path));
        } else if (!(says_nothing && !target->is_null()) &&
                   !(change.amends_same_type && same_type)) {
            *target = change.value;
        }
    }
    return note;
}

std::string why_unreachable(Value settings, const KeyPath& path, const Value& place,
                            const Registry& registry) {
    try {
        const KeyPath holder(path.begin(), path.end() - (changes_type(path) ? 1 : 0));
        KeyWalk(holder, place, registry).find(settings);
        return {};
    } catch (const InputError& error) {
        return error.what();
    }
}

}  // namespace bnf
