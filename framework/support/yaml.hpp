// YAML text to and from Value trees. No other file knows of yaml-cpp.
#pragma once

#include <bnf/value.hpp>

#include <filesystem>
#include <string>
#include <string_view>

namespace bnf {

/// Each node's origin is `source:line`, or empty if `source` is.
Value parse_yaml(std::string_view text, std::string_view source = {});

Value read_yaml(const std::filesystem::path& path);

/// A document that parse_yaml() reads back as an equal Value.
std::string to_yaml(const Value& value);

/// The same on one line.
std::string to_yaml_line(const Value& value);

}  // namespace bnf
