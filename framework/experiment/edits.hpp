// Values that change what is there instead of replacing it: {drop: x, add: y}, {times: 2, plus: 1}.
#pragma once

#include <bnf/value.hpp>

namespace bnf {

bool is_edit(const Value& value);

/// `key` names `target` in messages.
void apply_edit(Value& target, const Value& edit, const std::string& key);

/// The name of a list's entry: a plugin's type, or a plain value's text. Empty for anything else.
std::string entry_name(const Value& entry);

/// The names of a list's entries, through nested lists.
std::vector<std::string> entry_names(const Value& list);

/// A list as it is, nothing as an empty list, and anything else as a list of one.
Value as_list(const Value& value);

}  // namespace bnf
