#include "table/settings.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace bnf::table {

std::string Settings::advice(std::string_view key, std::string_view value) const {
    if (!points && !guessing) {
        return fmt::format("set `data.{}: {}`", key, value);
    }
    const char* quote = value.find_first_of(" [") == std::string_view::npos ? "" : "'";
    return fmt::format("add `--set {0}data.{1}={2}{0}`", quote, key, value);
}

std::vector<std::string> Settings::columns() const {
    std::vector<std::string> names = time;
    names.insert(names.end(), space.begin(), space.end());
    names.insert(names.end(), exogenous.begin(), exogenous.end());
    for (const std::string* name : {&target, &site, &exposure}) {
        if (!name->empty()) {
            names.push_back(*name);
        }
    }
    return names;
}

}  // namespace bnf::table
