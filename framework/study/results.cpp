#include "study/results.hpp"

#include "numerics/hash.hpp"
#include "support/files.hpp"
#include "support/yaml.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <tuple>

namespace bnf {

namespace fs = std::filesystem;

namespace {

constexpr int record_format = 1;

/// YAML has no agreed way to write NaN, so an absent score is null, and an infinite one text.
Value stored_number(double number) {
    if (std::isnan(number)) {
        return {};
    }
    return std::isinf(number) ? Value("inf") : Value(number);
}

double loaded_number(const Value& value) {
    using Limits = std::numeric_limits<double>;
    return value.is_null()   ? Limits::quiet_NaN()
           : value.is("inf") ? Limits::infinity()
                             : value.number();
}

Value stored_scores(std::span<const Scores> all) {
    Value list = Value::list();
    for (const auto& [n, rmse, mae, mis, crps, coverage] : all) {
        list.items().push_back(
            Value::list({n, stored_number(rmse), stored_number(mae), stored_number(mis),
                         stored_number(crps), stored_number(coverage)}));
    }
    return list;
}

std::vector<Scores> loaded_scores(const Value& list, std::size_t count) {
    std::vector<Scores> all;
    for (const Value& entry : list.items()) {
        if (const std::vector<Value>& of = entry.items(); of.size() == 6) {
            all.push_back({of[0].count(), loaded_number(of[1]), loaded_number(of[2]),
                           loaded_number(of[3]), loaded_number(of[4]), loaded_number(of[5])});
        }
    }
    if (all.size() != count) {
        throw InputError("the record of this run is damaged");
    }
    return all;
}

void store_details(Value& record, const RunResult& result) {
    Value leads = Value::list();
    for (const ScoresBesideNaive& lead : result.by_lead) {
        std::vector<Scores> all = lead.naive;
        all.push_back(lead.model);
        leads.items().push_back(stored_scores(all));
    }
    record.set("naive_methods",
               Value::list({result.naive_names.begin(), result.naive_names.end()}));
    record.set("naive", stored_scores(result.naive)).set("by_lead", leads);
    record.set("warnings", Value::list({result.warnings.begin(), result.warnings.end()}));
    Value variables = Value::list();
    for (const RunResult& own : result.variables) {
        variables.items().push_back(Value::map(
            {{"name", own.label.variable}, {"scores", stored_scores({&own.scores, 1})}}));
        store_details(variables.items().back(), own);
    }
    if (!result.variables.empty()) {
        record.set("variables", variables);
    }
}

void load_details(const Value& record, RunResult& result) {
    for (const Value& name : record["naive_methods"].items()) {
        result.naive_names.push_back(name.text());
    }
    result.naive = loaded_scores(record["naive"], result.naive_names.size());
    for (const Value& lead : record["by_lead"].items()) {
        const std::vector<Scores> all = loaded_scores(lead, result.naive.size() + 1);
        result.by_lead.push_back({all.back(), {all.begin(), all.end() - 1}});
    }
    for (const Value& warning : record["warnings"].items()) {
        result.warnings.push_back(warning.text());
    }
    if (const Value* variables = record.find("variables")) {
        for (const Value& stored : variables->items()) {
            RunResult& own = result.variables.emplace_back();
            own.label.variable = stored["name"].text();
            own.scores = loaded_scores(stored["scores"], 1)[0];
            load_details(stored, own);
        }
    }
}

std::vector<fs::path> folders_in(const fs::path& folder) {
    std::vector<fs::path> found;
    std::error_code gone;
    for (const fs::directory_entry& entry : fs::directory_iterator(folder, gone)) {
        if (entry.is_directory(gone)) {
            found.push_back(entry.path());
        }
    }
    return found;
}

}  // namespace

void ScoresBesideNaive::add(const ScoresBesideNaive& more) {
    // A method is kept only if it was scored on all the rows.
    naive.resize(model.n == 0 ? more.naive.size() : std::min(naive.size(), more.naive.size()));
    for (std::size_t k = 0; k < naive.size(); ++k) {
        naive[k] = pooled(naive[k], more.naive[k]);
    }
    model = pooled(model, more.model);
}

std::string folder_name(std::string_view variant) {
    const bool like_a_file = variant.ends_with(".csv") || variant.ends_with(".html") ||
                             variant.ends_with(".md") || variant.ends_with(".tex");
    const std::string_view allowed = like_a_file ? "-_+=,@ " : "-_+=,@ .";
    std::string name;
    for (const char letter : variant) {
        const auto byte = static_cast<unsigned char>(letter);
        const bool plain = std::isalnum(byte) != 0 || byte >= 0x80 ||
                           (!name.empty() && allowed.find(letter) != std::string_view::npos);
        name += plain ? std::string(1, letter) : fmt::format("%{:02X}", byte);
    }
    std::size_t longest = 200;
    if (name.size() <= longest) {
        return name;
    }
    while (longest > 0 && (name[longest] & 0xC0) == 0x80) {
        --longest;  // not inside a UTF-8 character
    }
    return name.substr(0, longest) + "~" + numerics::digest(variant);
}

fs::path run_folder(const fs::path& study, std::string_view variant, int fold) {
    return study / folder_name(variant) / fmt::format("fold-{}", fold);
}

std::string errors_file(const std::string& variable) {
    return variable.empty() ? "errors.bin" : "errors-" + folder_name(variable) + ".bin";
}

std::vector<RunResult> each_variable(std::span<const RunResult> results) {
    std::vector<RunResult> all;
    for (const RunResult& run : results) {
        all.insert(all.end(), run.variables.empty() ? 1 : 0, run);
        for (const RunResult& own : run.variables) {
            RunResult& part = all.emplace_back(run);
            part.variables.clear();
            part.label.variable = own.label.variable;
            part.scores = own.scores;
            part.naive_names = own.naive_names;
            part.naive = own.naive;
            part.by_lead = own.by_lead;
        }
    }
    return all;
}

std::string to_record(const RunResult& result) {
    const Label& label = result.label;
    Value record = Value::map(
        {{"format", record_format},
         {"variant", label.name},
         {"group", label.group},
         {"dataset", label.dataset},
         {"reference", label.reference},
         {"repeat", label.repeat},
         {"position", Value::list({label.position[0], label.position[1], label.position[2]})},
         {"fold", result.fold},
         {"seed", result.seed},
         {"recipe", result.recipe},
         {"build", result.build},
         {"tested", result.tested}});
    if (!result.finished()) {
        return to_yaml(record.set("failure", result.failure).set("bad_input", result.bad_input));
    }
    store_details(record, result);
    const Scores& scores = result.scores;
    return to_yaml(record.set("scores", Value::map({{"n", scores.n},
                                                    {"rmse", stored_number(scores.rmse)},
                                                    {"mae", stored_number(scores.mae)},
                                                    {"mis", stored_number(scores.mis)},
                                                    {"crps", stored_number(scores.crps)},
                                                    {"coverage", stored_number(scores.coverage)},
                                                    {"seconds", result.seconds},
                                                    {"cpu_seconds", result.cpu_seconds}})));
}

RunResult from_record(std::string_view text) {
    const Value record = parse_yaml(text);
    const std::vector<Value>& position = record["position"].items();
    if (record["format"].number() != record_format || position.size() != 3) {
        throw InputError("the record of this run has an unknown format");
    }
    RunResult result;
    result.label = {
        record["variant"].text(), record["group"].text(),
        record["dataset"].text(), record["reference"].text(),
        record["repeat"].count(), {position[0].count(), position[1].count(), position[2].count()}};
    result.fold = static_cast<int>(record["fold"].number());
    result.seed = record["seed"].count();
    result.recipe = record["recipe"].text();
    result.build = record.find("build") != nullptr ? record["build"].text() : "";
    result.tested = record["tested"].text();
    if (const Value* failure = record.find("failure")) {
        result.failure = failure->text();
        result.bad_input = record["bad_input"].flag();
        return result;
    }
    const Value& scores = record["scores"];
    result.scores = {scores["n"].count(),           loaded_number(scores["rmse"]),
                     loaded_number(scores["mae"]),  loaded_number(scores["mis"]),
                     loaded_number(scores["crps"]), loaded_number(scores["coverage"])};
    if (record.find("naive") != nullptr) {
        load_details(record, result);
    }
    result.seconds = scores["seconds"].number();
    result.cpu_seconds = scores["cpu_seconds"].number();
    return result;
}

std::optional<RunResult> read_result(const fs::path& folder) {
    try {
        RunResult result = from_record(read_file(folder / "result.yaml", 4 << 20));
        for (const char* name : {"predictions.csv", "model.bnf", "resolved.yaml", "loss.csv"}) {
            std::error_code absent;
            if (result.finished() && (fs::file_size(folder / name, absent) == 0 || absent)) {
                return std::nullopt;
            }
        }
        return result;
    } catch (const InputError&) {
        return std::nullopt;
    }
}

std::vector<RunResult> read_results(const fs::path& study) {
    std::vector<RunResult> results;
    for (const fs::path& variant : folders_in(study)) {
        for (const fs::path& fold : folders_in(variant)) {
            // A copy that somebody made under another name is not a run of the study.
            std::optional<RunResult> result = read_result(fold);
            if (result && run_folder(study, result->label.name, result->fold) == fold) {
                results.push_back(std::move(*result));
            }
        }
    }
    const auto rank = [](const RunResult& run) {
        return std::tie(run.label.position, run.label.group, run.label.repeat, run.fold);
    };
    std::sort(results.begin(), results.end(),
              [&](const RunResult& a, const RunResult& b) { return rank(a) < rank(b); });
    return results;
}

}  // namespace bnf
