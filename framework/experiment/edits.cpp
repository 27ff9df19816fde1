#include "experiment/edits.hpp"

#include "support/lists.hpp"
#include "support/suggest.hpp"
#include "support/yaml.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace bnf {
namespace {

void drop_entry(Value& list, const std::string& name) {
    std::erase_if(list.items(), [&](const Value& entry) { return entry_name(entry) == name; });
    for (Value& entry : list.items()) {
        if (entry.is_list()) {
            drop_entry(entry, name);
        }
    }
}

/// A list of lists, such as activations by layer, gains the entry in each of them.
void add_entry(Value& list, const Value& added) {
    const auto is_list = [](const Value& entry) { return entry.is_list(); };
    if (added.is_list() || std::ranges::none_of(list.items(), is_list)) {
        list.items().push_back(added);
        return;
    }
    for (Value& entry : list.items()) {
        entry = as_list(entry);
        entry.items().push_back(added);
    }
}

void edit_list(Value& target, const Value& edit, const std::string& key) {
    target = as_list(target);
    if (const Value* dropped = edit.find("drop")) {
        const Value names = as_list(*dropped);
        for (const Value& name : names.items()) {
            if (!contains(entry_names(target), name.text())) {
                name.refuse(fmt::format("{} has no '{}' to drop; {}", key, name.text(),
                                        suggest(name.text(), entry_names(target))));
            }
            drop_entry(target, name.text());
        }
    }
    if (const Value* added = edit.find("add")) {
        const Value entries = as_list(*added);
        for (const Value& entry : entries.items()) {
            if (entry.is_text() && contains(entry_names(target), entry.text())) {
                entry.refuse(fmt::format("{} already has '{}'", key, entry.text()));
            }
            add_entry(target, entry);
        }
    }
}

void edit_number(Value& target, const Value& edit, const std::string& key) {
    if (target.is_list()) {
        for (Value& entry : target.items()) {
            edit_number(entry, edit, key);
        }
        return;
    }
    if (!target.is_number()) {
        edit.refuse(fmt::format("'times' and 'plus' need a number, but {} is {}; give it one first",
                                key, to_yaml_line(target)));
    }
    const Value* times = edit.find("times");
    const Value* plus = edit.find("plus");
    target = target.number() * (times != nullptr ? times->number() : 1) +
             (plus != nullptr ? plus->number() : 0);
    target.set_origin(edit.origin());
}

}  // namespace

bool is_edit(const Value& value) {
    const auto made_of = [&](std::string_view one, std::string_view other) {
        return std::ranges::all_of(
            value.keys(), [&](const std::string& key) { return key == one || key == other; });
    };
    return !value.keys().empty() && (made_of("drop", "add") || made_of("times", "plus"));
}

void apply_edit(Value& target, const Value& edit, const std::string& key) {
    if (edit.find("drop") != nullptr || edit.find("add") != nullptr) {
        edit_list(target, edit, key);
    } else {
        edit_number(target, edit, key);
    }
    target.set_origin(edit.origin());
}

std::string entry_name(const Value& entry) {
    const Value* name = entry.is_map() ? entry.find("type") : &entry;
    return name != nullptr && name->is_scalar() ? name->text() : "";
}

std::vector<std::string> entry_names(const Value& list) {
    std::vector<std::string> names;
    for (const Value& entry : list.items()) {
        const auto inner = entry.is_list() ? entry_names(entry) : std::vector{entry_name(entry)};
        names.insert(names.end(), inner.begin(), inner.end());
    }
    return names;
}

Value as_list(const Value& value) {
    if (value.is_list()) {
        return value;
    }
    return located_at(value, value.is_null() ? Value::list() : Value::list({value}));
}

}  // namespace bnf
