#include "api/support.hpp"
#include "dataset/dataset.hpp"
#include "dataset/guess.hpp"
#include "support/files.hpp"
#include "support/log.hpp"
#include "support/suggest.hpp"
#include "support/yaml.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <sstream>

namespace bnf::api {

namespace fs = std::filesystem;

namespace {

Value column_list(const std::string& names) {
    Value list = Value::list();
    std::istringstream items(names == "none" ? "" : names);
    for (std::string name; std::getline(items, name, ',');) {
        list.items().emplace_back(name.substr(std::min(name.find_first_not_of(' '), name.size())));
    }
    return list;
}

Value keys_given(const InitOptions& options) {
    Value given = data_sets(options.common);
    given.set("path", located(options.data, options.common).string());
    for (const auto& [key, names] : options.known) {
        if (key == "time" || key == "space" || key == "exogenous") {
            const Value list = column_list(names);
            given.set(key, key == "time" && list.items().size() == 1 ? list.items()[0] : list);
        } else {
            given.set(key, key == "sites" ? located(names, options.common).string() : names);
        }
    }
    if (options.wide) {
        given.set("layout", "wide");
    }
    return given;
}

/// An experiment's files are looked for beside it. One that is not near it gets its whole path.
std::string seen_from(const fs::path& folder, const std::string& file) {
    std::error_code error;
    if (!fs::is_regular_file(file, error) && files_matching("", file).empty()) {
        return file;
    }
    const fs::path whole =
        fs::weakly_canonical(fs::absolute(file).parent_path()) / fs::path(file).filename();
    const std::string near = whole.lexically_relative(fs::weakly_canonical(folder)).string();
    return near.empty() || near.starts_with("../../") ? whole.string() : near;
}

std::string commented(const std::string& line, const std::string& comment) {
    return comment.empty() ? line + "\n" : fmt::format("{:<34}  # {}\n", line, comment);
}

std::string experiment_text(const DataGuess& guess, const fs::path& folder) {
    std::string text =
        "# Written by `bnf init`. A comment beside a key says why it was guessed: check "
        "those.\ndata:\n";
    for (const std::string& key : guess.data.keys()) {
        Value value = guess.data[key];
        if (table::contains(file_keys(), key)) {
            value = value.is_text() ? Value(seen_from(folder, value.text())) : value;
            for (Value& file : value.items()) {
                file = seen_from(folder, file.text());
            }
        }
        const auto reason = guess.reasons.find(key);
        text += commented(fmt::format("  {}: {}", key, to_yaml_line(value)),
                          reason == guess.reasons.end() ? "" : reason->second);
    }
    if (guess.data.find("space") == nullptr) {
        text += commented("  # space: [LATITUDE, LONGITUDE]", "none found");
    }
    if (!guess.pooled.empty()) {
        text += commented("  # where: " + to_yaml_line(guess.where),
                          "keep one of " + listed(guess.pooled) + "; the target pools them");
    }
    if (!guess.unused.empty() && guess.data.find("exogenous") == nullptr) {
        const auto end =
            guess.unused.begin() + std::min<std::ptrdiff_t>(std::ssize(guess.unused), 12);
        text +=
            commented("  # exogenous: " + to_yaml_line(Value::list({guess.unused.begin(), end})),
                      "inputs must be known wherever you predict");
    }
    text += '\n';
    text +=
        guess.fold_column.empty()
            ? commented(
                  has_time(guess.data) ? "# split: {type: future}" : "# split: {type: random}",
                  "or sites, paper, random; else one is chosen to suit the data")
            : fmt::format("split: {{type: column, column: {}}}\n", to_yaml_line(guess.fold_column));
    return text + commented("# model: {type: field}",
                            "else the default recipe, which has nothing to tune");
}

}  // namespace

void init(const InitOptions& options, const Show& show) {
    const std::string out = options.out.empty() ? "-" : options.out.string();
    std::error_code absent;
    if (out != "-" && fs::is_regular_file(out, absent)) {
        throw InputError(fmt::format(
            "{} exists, and is left as it is; remove it, or give --out another name", out));
    }
    const DataGuess guess = guess_data(keys_given(options));
    const std::string text = experiment_text(guess, fs::absolute(out).parent_path());
    if (out != "-") {
        write_file(out, text);
    }
    show(text);
    if (guess.data.find("space") == nullptr && guess.data.find("site") != nullptr) {
        log::warn(
            "found no coordinates, so the model cannot tell which sites are near each other; if "
            "there are some, add --space COLUMN,COLUMN or --sites FILE");
    }
    if (out != "-") {
        log::note(
            fmt::format("\nwrote {0}; next, `bnf run {0}` scores a model on held-out rows", out));
    }
}

}  // namespace bnf::api
