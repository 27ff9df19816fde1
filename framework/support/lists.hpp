// Small questions about lists of names and of settings.
#pragma once

#include <bnf/value.hpp>

#include <algorithm>

namespace bnf {

template <class List, class Item>
bool contains(const List& list, const Item& item) {
    return std::ranges::find(list, item) != list.end();
}

/// The `name` of each item.
template <class List>
std::vector<std::string> item_names(const List& list) {
    std::vector<std::string> names(list.size());
    std::ranges::transform(list, names.begin(), [](const auto& item) { return item.name; });
    return names;
}

/// Says that a value, and all within it, were written at `origin`.
inline void set_origins(Value& value, const std::string& origin) {
    value.set_origin(origin);
    for (Value& item : value.items()) {
        set_origins(item, origin);
    }
}

/// A value that is made by code, to which messages give the origin of `place`.
inline Value located_at(const Value& place, Value value) {
    value.set_origin(place.origin());
    return value;
}

}  // namespace bnf
