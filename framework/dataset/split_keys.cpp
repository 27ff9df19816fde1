// The keys of `split:`.
#include "dataset/rolling.hpp"
#include "dataset/split.hpp"
#include "support/options.hpp"
#include "support/suggest.hpp"
#include "table/numbers.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace bnf {
namespace {

constexpr int usual_folds = 5;

}  // namespace

std::vector<Option> split_options(const std::string& type) {
    std::vector<Option> options{{.name = "type", .type = Type::text, .fallback = "auto"}};
    if (type == "rolling") {
        std::ranges::move(rolling_options(), std::back_inserter(options));
    } else {
        options.push_back(
            {.name = "hide",
             .type = Type::text,
             .fallback = "null",
             .help = "the variables to test, while the others are always kept; else all",
             .shape = Shape::list});
    }
    if (type == "gaps") {
        options.push_back({"length", Type::integer, "", "the steps in a gap", 1, 1e9});
    }
    if (type == "column") {
        options.push_back(
            {"column", Type::text, "fold", "the column that says which fold tests each row"});
    }
    if (type == "files") {
        options.push_back({"train", Type::text, "null", "the training file; else data.path"});
        options.push_back({"test", Type::text, "", "the test file"});
    }
    if (table::is_one_of(type, {"paper", "sites", "random", "future", "gaps"})) {
        const double least = type == "paper" || type == "future" ? 1 : 2;
        options.push_back({"count", Type::integer,
                           type == "future" ? "1" : std::to_string(usual_folds),
                           "the number of folds", least, fold_limit});
    }
    if (type == "paper" || type == "future") {
        options.push_back({"fraction", Type::number, table::number_text(usual_fraction),
                           "the share of a record that a fold tests", 1e-9, 0.99});
    }
    if (table::is_one_of(type, {"auto", "paper", "sites", "random", "gaps"})) {
        options.push_back({"seed", Type::integer, "null",
                           "decides what falls in which fold; else the experiment's seed", 0});
    }
    options.push_back(
        {"folds", Type::integer, "all", "the folds to run", 1, fold_limit, {"all"}, Shape::list});
    return options;
}

Value resolve_split(const Value& split) {
    Value given = split.is_scalar() ? Value::map({{"type", split}}) : split;
    given.set_origin(split.origin());
    const std::vector<std::string> types{"auto",   "column", "paper",   "sites", "future",
                                         "random", "files",  "rolling", "gaps"};
    if (given.find("type") == nullptr &&
        (given.find("column") != nullptr || given.find("test") != nullptr)) {
        given.set("type", given.find("column") != nullptr ? "column" : "files");
    }
    const std::string type = given.find("type") != nullptr ? given["type"].text() : "auto";
    if (std::count(types.begin(), types.end(), type) == 0) {
        given["type"].refuse(fmt::format("unknown split '{}'; {}", type, suggest(type, types)));
    }
    Value resolved =
        resolve_options(split_options(type), given, fmt::format("the split '{}'", type));
    const Value& folds = resolved["folds"];
    if (folds.is_list() && folds.items().empty()) {
        folds.refuse("split.folds is empty; list some folds, or remove the key to run them all");
    }
    for (const Value& number : folds.items()) {
        if (const Value* count = resolved.find("count");
            count != nullptr && number.count() > count->count()) {
            folds.refuse(fmt::format("split.folds names fold {}, but split.count is {}",
                                     number.text(), count->text()));
        }
    }
    return resolved;
}

}  // namespace bnf
