#include "table/settings.hpp"

#include "table/text.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace bnf::table {

Value for_variable(const Value& data, std::string_view key, std::string_view variable) {
    const Value* value = data.find(key);
    value = value != nullptr && value->is_map() ? value->find(variable) : value;
    return value != nullptr ? *value : Value();
}

std::string Settings::advice(std::string_view key, std::string_view value) const {
    if (!points && !guessing) {
        return fmt::format("set `data.{}: {}`", key, value);
    }
    const char* quote = value.find_first_of(" [{*") == std::string_view::npos ? "" : "'";
    return fmt::format("add `--set {0}data.{1}={2}{0}`", quote, key, value);
}

std::vector<std::string> Settings::columns() const {
    std::vector<std::string> names = time;
    names.insert(names.end(), space.begin(), space.end());
    names.insert(names.end(), exogenous.begin(), exogenous.end());
    if (wide_targets) {
        names.pop_back();  // the variable is no column of the file
        names.insert(names.end(), variables.begin(), variables.end());
    } else if (!target.empty()) {
        names.push_back(target);
    }
    for (const std::string* name : {&site, &exposure, &time_end, &censored, &areas.key}) {
        if (!name->empty()) {
            names.push_back(*name);
        }
    }
    for (const auto& condition : where) {
        names.push_back(condition.first);
    }
    return names;
}

std::pair<std::size_t, std::size_t> Settings::plane() const {
    if (geographic()) {
        return {longitude, latitude};
    }
    return names_northing(space.at(0)) ? std::pair{1, 0} : std::pair{0, 1};
}

}  // namespace bnf::table
