#include "dataset/target_keys.hpp"

#include "support/options.hpp"
#include "support/suggest.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace bnf::table {
namespace {

constexpr std::array keys_by_variable{"bounds", "support", "units"};

std::string column_named(const Value& key) {
    return key.is_null() ? "" : key.text();
}

/// Refuses a key that is set although `needed` is not.
void require_with(const Value& data, const char* key, bool is_set, const char* needed, bool has) {
    if (is_set && !has) {
        data[key].refuse(fmt::format("data.{} has no effect without {}; remove it", key, needed));
    }
}

void read_variables(Settings& settings) {
    const Value& data = settings.given;
    const Value& target = data["target"];
    settings.variable = column_named(data["variable"]);
    settings.wide_targets = target.items().size() > 1;
    if (!settings.wide_targets) {
        settings.target = target.is_scalar()       ? target.text()
                          : target.items().empty() ? ""
                                                   : target.items()[0].text();
        return;
    }
    for (const char* key : {"variable", "censored", "offset"}) {
        if (!data[key].is_null()) {
            data[key].refuse(fmt::format(
                "data.{} cannot serve several columns in data.target; give the table a row for "
                "each "
                "value, with one column in data.target and the variables' names in data.variable",
                key));
        }
    }
    for (const Value& name : target.items()) {
        settings.variables.push_back(name.text());
    }
    settings.target = "value";
    settings.variable = "variable";
}

void read_area_keys(Settings& settings) {
    const Value& given = settings.given["areas"];
    if (given.is_null()) {
        return;
    }
    const Value keys = resolve_options(
        {{"path", Type::text, "", "the file of polygons"},
         {"key", Type::text, "", "the column that names each row's polygon"},
         {.name = "measure",
          .type = Type::text,
          .help = "whether a value is the mean or the total over its polygon",
          .words = {"mean", "total"}},
         {"property", Type::text, "null", "the polygons' property with those names; else the key"},
         {"layer", Type::text, "null", "the layer of the file"}},
        given, "data.areas");
    settings.areas = {keys["path"].text(), column_named(keys["layer"]), keys["key"].text(),
                      keys[keys["property"].is_null() ? "key" : "property"].text(),
                      keys["measure"].is("total")};
    if (settings.space.size() != 2) {
        given.refuse(
            "data.areas needs two names in data.space, such as [longitude, latitude] or [x, y]; "
            "the table need not have those columns");
    }
}

void check_bounds(const Value& data, const std::string& variable) {
    const Value bounds = for_variable(data, "bounds", variable);
    const std::vector<Value>& ends = bounds.items();
    const auto is_end = [](const Value& end) { return end.is_null() || end.is_number(); };
    if (!bounds.is_null() &&
        !(bounds.is_list() && ends.size() == 2 && std::ranges::all_of(ends, is_end))) {
        bounds.refuse(
            "data.bounds takes the least and the greatest possible value, as in [0, 100] or [0, "
            "null]");
    }
    const auto stated = std::ranges::count_if(ends, &Value::is_number);
    if (stated == 2 && !(ends[0].number() < ends[1].number())) {
        bounds.refuse("the first of data.bounds must be less than the second");
    }
    const Value support = for_variable(data, "support", variable);
    const Option kinds{
        .name = "support",
        .type = Type::text,
        .fallback = "null",
        .words = {"auto", "real", "positive", "zeros", "counts", "binary", "bounded", "angle"}};
    resolve_options({kinds}, Value::map({{"support", support}}), "data");
    if (support.is("bounded") && stated == 0) {
        support.refuse("`support: bounded` needs data.bounds, such as [0, 100]");
    }
    if (const Value units = for_variable(data, "units", variable);
        !units.is_null() && !units.is_scalar()) {
        units.refuse("data.units takes text, such as mm");
    }
}

}  // namespace

void check_named_variables(const Value& data, const std::vector<std::string>& variables) {
    for (const char* key : keys_by_variable) {
        for (const std::string& name : data[key].keys()) {
            if (!contains(variables, name)) {
                data[key].refuse(fmt::format("data.{} names '{}', which is no variable; {}", key,
                                             name, suggest(name, variables)));
            }
        }
    }
}

void read_target_keys(Settings& settings) {
    const Value& data = settings.given;
    read_variables(settings);
    read_area_keys(settings);
    settings.time_end = column_named(data["time_end"]);
    settings.censored = column_named(data["censored"]);
    settings.offset = column_named(data["offset"]);
    const bool several = !settings.variable.empty();
    require_with(data, "joint", !data["joint"].flag(), "several targets", several);
    require_with(data, "time_end", !settings.time_end.empty(), "data.time", !settings.time.empty());
    require_with(data, "time_measure", data["time_measure"].is("total"), "data.time_end",
                 !settings.time_end.empty());
    require_with(data, "offset_multiplier", !(data["offset_multiplier"] == Value(1)), "data.offset",
                 !settings.offset.empty());
    std::vector<std::string> named{""};
    for (const char* key : keys_by_variable) {
        if (data[key].is_map() && !several) {
            data[key].refuse(fmt::format(
                "data.{} is a map by variable only with several targets; give its value alone",
                key));
        }
        named.insert(named.end(), data[key].keys().begin(), data[key].keys().end());
    }
    if (settings.wide_targets) {
        check_named_variables(data, settings.variables);
    }
    for (const std::string& variable :
         named.size() > 1 ? std::span(named).subspan(1) : std::span(named)) {
        check_bounds(data, variable);
    }
    if (!settings.offset.empty() && !settings.exposure.empty()) {
        data["offset"].refuse(
            "data.offset is added to the prediction, which would not leave counts; give another "
            "model's "
            "expected counts as data.exposure instead, and the model learns the ratio");
    }
    if (!settings.offset.empty() && !contains(settings.exogenous, settings.offset)) {
        settings.exogenous.push_back(settings.offset);
    }
    if (several && contains(settings.exogenous, settings.variable)) {
        data["exogenous"].refuse(fmt::format(
            "'{}' names the variables, so it cannot be an input too", settings.variable));
    }
    if (several) {
        settings.exogenous.push_back(settings.variable);
        settings.categorical.push_back(settings.variable);
    }
}

}  // namespace bnf::table
