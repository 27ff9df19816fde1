#include "experiment/outline.hpp"

#include "experiment/edits.hpp"
#include "experiment/sections.hpp"
#include "support/lists.hpp"
#include "support/options.hpp"
#include "support/suggest.hpp"
#include "support/yaml.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace bnf {

namespace fs = std::filesystem;

namespace {

constexpr std::size_t extends_depth_limit = 32;
constexpr std::size_t experiment_file_limit = 1000;

bool is_section(const std::string& key) {
    return key == "seed" || key == "data" || key == "split" || key == "model" ||
           key == "variogram" || key == "report";
}

void append_changes(std::vector<Change>& to, const std::vector<Change>& more) {
    to.insert(to.end(), more.begin(), more.end());
}

void require_map(const Value& value, std::string_view what, std::string_view example) {
    if (!value.is_map() && !value.is_null()) {
        value.refuse(fmt::format("{} must be a map of keys and values, such as {}", what, example));
    }
}

class OutlineReader {
public:
    void read_file(Outline& outline, const fs::path& file, const Value& named_at,
                   std::string_view text = {}) {
        enter(file, named_at);
        const Value document = text.empty() ? read_yaml(file) : parse_yaml(text, file.string());
        if (!document.is_map()) {
            throw InputError(fmt::format(
                "{} is not an experiment, which is a YAML map with keys such as data and model; "
                "`bnf init` writes one for a table",
                file.string()));
        }
        if (const Value* parents = document.find("extends")) {
            read_parents(outline, *parents);
        }
        // Only a resolved.yaml itself repeats its run; a file that extends it is a new experiment.
        outline.provenance = Value();
        for (const std::string& key : document.keys()) {
            const KeyPath path = split_key(key, document[key]);
            if (is_section(path.front())) {
                append_changes(outline.base, changes_for(path, document[key], true));
            } else if (key != "extends") {
                read_structure(outline, path, document[key]);
            }
        }
        chain_.pop_back();
    }

    void read_set(Outline& outline, const std::string& assignment) {
        const Axis set = parse_set(assignment);
        if (!is_section(set.path.front())) {
            return read_structure(outline, set.path, set.values);
        }
        std::erase_if(outline.sweep, [&](const Axis& axis) { return axis.path == set.path; });
        outline.sets.push_back(set);
    }

private:
    void enter(const fs::path& file, const Value& named_at) {
        std::error_code absent;
        if (!chain_.empty() && !fs::is_regular_file(file, absent)) {
            named_at.refuse(fmt::format("there is no file {} to extend", file.string()));
        }
        std::string cycle;
        for (const fs::path& open : chain_) {
            if (!cycle.empty() || fs::equivalent(open, file, absent)) {
                cycle += open.string() + " extends ";
            }
        }
        if (!cycle.empty()) {
            named_at.refuse(fmt::format("'extends' goes in a cycle: {}{}", cycle, file.string()));
        }
        if (chain_.size() >= extends_depth_limit || ++files_ > experiment_file_limit) {
            named_at.refuse(fmt::format("'extends' is limited to {} levels and {} files in all",
                                        extends_depth_limit, experiment_file_limit));
        }
        chain_.push_back(file);
    }

    void read_parents(Outline& outline, const Value& parents) {
        const Value names = as_list(parents);
        for (const Value& name : names.items()) {
            read_file(outline, folder_of(name) / name.text(), name);
        }
    }

    void read_structure(Outline& outline, const KeyPath& path, const Value& value) {
        const std::string& key = path.front();
        const KeyPath rest(path.begin() + 1, path.end());
        if (key == "variants" || key == "datasets") {
            read_entries(outline, key == "datasets", rest, value);
        } else if (key == "sweep") {
            read_sweep(outline.sweep, rest, value);
        } else if (join_key(path) == "repeats") {
            const Option option{
                .name = "repeats", .type = Type::integer, .min = 1, .max = variant_limit};
            const Value given = Value::map({{key, value}});
            outline.repeats = resolve_options({option}, given, "the experiment")[key].count();
        } else if (join_key(path) == "reference") {
            outline.reference = value;
        } else if (join_key(path) == "plugin_path") {
            read_plugin_path(outline, value);
        } else if (join_key(path) == "provenance") {
            outline.provenance = value;
        } else if (join_key(path) == "extends") {
            value.refuse("'extends' can only be written in a file");
        } else {
            value.refuse(fmt::format("unknown key '{}' in the experiment; {}", join_key(path),
                                     suggest(key, experiment_keys())));
        }
    }

    static void read_plugin_path(Outline& outline, const Value& value) {
        const Value names = as_list(value);
        for (const Value& name : names.items()) {
            std::error_code absent;
            const fs::path folder = fs::canonical(folder_of(name) / name.text(), absent);
            if (name.text().empty() || absent) {
                name.refuse(fmt::format("there is no plugin folder '{}'", name.text()));
            }
            outline.plugin_path.items().emplace_back(folder.string());
        }
    }

    static void read_sweep(std::vector<Axis>& sweep, const KeyPath& path, const Value& value) {
        if (path.empty()) {
            sweep.clear();
        }
        if (path.empty() || value.is_map()) {
            require_map(value, "sweep", "{model.width: [64, 128]}");
            for (const std::string& key : value.keys()) {
                read_sweep(sweep,
                           split_key(join_key(path) + (path.empty() ? "" : ".") + key, value[key]),
                           value[key]);
            }
            return;
        }
        if (!value.is_list() || value.items().empty()) {
            value.refuse(fmt::format("the sweep of {} needs a list of values, such as [8, 16]",
                                     join_key(path)));
        }
        std::erase_if(sweep, [&](const Axis& axis) { return axis.path == path; });
        sweep.push_back({path, value});
    }

    /// `variants` replaces them all, `variants.NAME` one, and `variants.NAME.KEY` adds to one.
    void read_entries(Outline& outline, bool are_datasets, const KeyPath& path,
                      const Value& value) {
        std::vector<NamedChanges>& entries = are_datasets ? outline.datasets : outline.variants;
        if (path.empty()) {
            require_map(value, are_datasets ? "datasets" : "variants", "{name: {key: value}}");
            entries.clear();
            for (const std::string& name : value.keys()) {
                entries.push_back(read_entry(outline, are_datasets, name, value[name]));
            }
            return;
        }
        const auto present = std::ranges::find(entries, path[0], &NamedChanges::name);
        if (path.size() == 1) {
            NamedChanges entry = read_entry(outline, are_datasets, path[0], value);
            (present != entries.end() ? *present : entries.emplace_back()) = std::move(entry);
        } else if (present != entries.end()) {
            read_entry_key(*present, {path.begin() + 1, path.end()}, value);
        } else {
            value.refuse(fmt::format("there is no '{}' to change; {}", path[0],
                                     suggest(path[0], item_names(entries))));
        }
    }

    NamedChanges read_entry(Outline& outline, bool is_dataset, const std::string& name,
                            const Value& body) {
        const auto is_control = [](unsigned char letter) { return letter < ' ' || letter == 127; };
        if (name.empty() || std::ranges::any_of(name, is_control)) {
            body.refuse("a name cannot be empty, or hold a line break or a control character");
        }
        NamedChanges entry{name};
        const Value* parents = body.is_scalar() ? &body : body.find("extends");
        if (is_dataset && parents != nullptr) {
            Outline parent;
            read_parents(parent, *parents);
            entry.inherited = std::move(parent.base);
            for (const Value& folder : parent.plugin_path.items()) {
                outline.plugin_path.items().push_back(folder);
            }
        } else {
            require_map(body, "'" + name + "'", "{model.width: 128}");
        }
        for (const std::string& key : body.keys()) {
            if (!is_dataset || key != "extends") {
                read_entry_key(entry, split_key(key, body[key]), body[key]);
            }
        }
        return entry;
    }

    static void read_entry_key(NamedChanges& entry, const KeyPath& path, const Value& value) {
        if (path == KeyPath{"on_request"}) {
            entry.on_request = value.flag();
        } else if (is_section(path.front())) {
            append_changes(entry.changes, changes_for(path, value));
        } else {
            value.refuse(fmt::format("unknown key '{}' in '{}'; {}", path.front(), entry.name,
                                     suggest(path.front(), {"model", "data", "split", "seed",
                                                            "variogram", "report", "on_request"})));
        }
    }

    std::vector<fs::path> chain_;
    std::size_t files_ = 0;
};

}  // namespace

Axis parse_set(const std::string& assignment) {
    const std::size_t equals = assignment.find('=');
    if (equals == std::string::npos) {
        throw InputError(fmt::format(
            "--set {}: write dotted.key=value, as in --set model.width=128", assignment));
    }
    const std::string origin = "--set " + assignment;
    Value value;
    try {
        // To YAML a lone dash starts a list; here it means standard input.
        const std::string text = assignment.substr(equals + 1);
        value = text == "-" ? Value(text) : parse_yaml(text);
    } catch (const InputError& error) {
        throw InputError(origin + ": " + error.what());
    }
    set_origins(value, origin);
    return {split_key(assignment.substr(0, equals), value), value};
}

Outline read_outline(const fs::path& file, const std::vector<std::string>& sets,
                     std::string_view text) {
    Outline outline;
    OutlineReader reader;
    reader.read_file(outline, file, Value(), text);
    for (const std::string& assignment : sets) {
        reader.read_set(outline, assignment);
    }
    return outline;
}

}  // namespace bnf
