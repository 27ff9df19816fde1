#include "report/report.hpp"

#include "dataset/content.hpp"
#include "dataset/learned.hpp"
#include "maps/points.hpp"
#include "maps/regions.hpp"
#include "report/dataset_page.hpp"
#include "report/page.hpp"
#include "support/files.hpp"
#include "support/installation.hpp"
#include "support/log.hpp"
#include "support/suggest.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

namespace bnf::report {
namespace {

constexpr std::size_t page_byte_limit = 4'900'000;

/// The runs of each data set and variable, in the order of the experiment.
std::vector<std::vector<RunResult>> by_page(const std::vector<RunResult>& runs) {
    const std::vector<RunResult> results = each_variable(runs);
    std::vector<std::vector<RunResult>> parts;
    std::vector<std::pair<std::string, std::string>> names;
    const auto add_page = [&](const Label& label) {
        if (!contains(names, std::pair(label.dataset, label.variable))) {
            names.emplace_back(label.dataset, label.variable);
        }
    };
    for (const RunResult& result : results) {
        const auto scored = [&](const RunResult& other) {
            return other.finished() && other.label.dataset == result.label.dataset;
        };
        if (result.finished() || std::ranges::none_of(results, scored)) {
            add_page(result.label);
        }
    }
    // A run that failed has no variable, and is listed on each page of its data set.
    for (const auto& [dataset, variable] : names) {
        std::vector<RunResult>& part = parts.emplace_back();
        for (const RunResult& result : results) {
            if (result.label.dataset == dataset &&
                (result.label.variable == variable || !result.finished())) {
                part.emplace_back(result).label.variable = variable;
            }
        }
    }
    return parts;
}

void add_entries(DatasetPage& page, const std::vector<RunResult>& results) {
    std::map<std::pair<std::string, int>, const Run*> planned;
    for (const Run& run : page.plan.runs()) {
        planned[{run.identity.label.name, run.identity.fold}] = &run;
    }
    std::map<std::string, std::size_t> entry_of;
    for (const RunResult& result : results) {
        const std::size_t index =
            entry_of.try_emplace(result.label.group, entry_of.size()).first->second;
        page.entries.resize(entry_of.size());
        Entry& entry = page.entries[index];
        entry.name = short_name(result.label.group, result.label);
        entry.results.push_back(result);
        const auto run = planned.find({result.label.name, result.fold});
        if (run != planned.end() && result.finished() &&
            result.recipe == run->second->identity.recipe &&
            (entry.runs.empty() || entry.runs.front()->variant == run->second->variant)) {
            entry.runs.push_back(run->second);
        }
    }
    for (GroupSummary& summary : compare_in_folder(results, page.folder)) {
        const std::size_t index = entry_of.at(summary.label.group);
        page.entries[index].summary = std::move(summary);
    }
    if (const std::size_t most = page.budget(1500); page.entries.size() > most) {
        page.notes["scores"].push_back(
            fmt::format("These are the first {} of {} variants; comparison.csv has all.", most,
                        page.entries.size()));
        page.entries.resize(most);
    }
}

void rank_entries(DatasetPage& page) {
    std::size_t earlier = 0;
    for (Entry& entry : page.entries) {
        if (!entry.runs.empty()) {
            page.ranked.push_back(&entry);
        }
        earlier += entry.runs.empty() && entry.summary ? 1 : 0;
    }
    if (earlier > 0) {
        page.notes["scores"].push_back(fmt::format(
            "{} from an earlier command, and so in no map, series or calibration plot. Running the "
            "experiment without --only adds those that it still has.",
            table::counted(earlier, "variant") + (earlier > 1 ? " are" : " is")));
    }
    const auto error = [](const Entry* entry) {
        const double rmse = entry->summary.value().metrics.front().mean;
        return std::isnan(rmse) ? INFINITY : rmse;
    };
    std::ranges::stable_sort(page.ranked, {}, error);
    if (page.ranked.size() > 1) {
        std::stable_partition(page.ranked.begin() + 1, page.ranked.end(), [](const Entry* entry) {
            return entry->results.front().label.reference.empty();
        });
        std::stable_partition(page.ranked.begin(), page.ranked.end(), [&](const Entry* entry) {
            return is_named(entry->results.front().label, page.settings["report"]["variants"]);
        });
    }
}

maps::Region read_outline(const Value& settings, const Encoding& encoding) {
    const Value& named = settings["report"]["outline"];
    const Value& areas = settings["data"]["areas"];
    const Value& file =
        named.is_null() && areas.is_map() && areas.find("layer") == nullptr ? areas["path"] : named;
    try {
        return file.is_null() ? maps::Region{}
                              : merged(maps::read_regions(file.text(), settings["data"], encoding));
    } catch (const InputError& error) {
        file.refuse(fmt::format("report.outline: {}", error.what()));
    }
}

Json facts_of(const DatasetPage& page) {
    const Encoding& encoding = page.encoding;
    const auto fact = [](const char* name, const std::string& value) {
        return Json::object({{"name", name}, {"value", value}});
    };
    const auto time_at = [&](std::int64_t row) {
        return encoding.format_instant(page.dataset.instant(row));
    };
    const Value& path = page.settings["data"]["path"];
    const std::string source = path.is_list() ? table::counted(path.items().size(), "file")
                               : path.is_null()
                                   ? ""
                                   : std::filesystem::path(path.text()).filename().string();
    Json facts =
        Json::array({fact("Target", page.json["target"].get<std::string>() +
                                        (source.empty() ? "" : ", from " + source)),
                     fact("Size", table::counted(page.observed.time.size(), "row") + " at " +
                                      table::counted(encoding.schema().sites, "site")),
                     fact("Period", time_at(page.observed.line.front()) + " to " +
                                        time_at(page.observed.line.back())),
                     fact("Step", encoding.learned().timeline.step_in_words()),
                     fact("Split", page.settings["split"]["type"].text())});
    if (!has_time(page.settings["data"])) {
        facts.erase(facts.begin() + 2, facts.begin() + 4);
    }
    return facts;
}

void read_data(DatasetPage& page, const Run& run) {
    page.dataset = page.plan.dataset(run);
    std::vector<std::uint32_t> rows = rows_with_target(page.dataset);
    page.encoding = Encoding::learn(page.dataset, rows);
    rows = page.dataset.content().in_order(page.own(page.dataset, rows));
    Frame observed = page.encoding.frame(page.dataset, rows);
    observed.line.assign(rows.begin(), rows.end());
    observed.target.resize(rows.size());
    std::ranges::transform(rows, observed.target.begin(),
                           [&](std::uint32_t row) { return page.dataset.target(row); });
    page.resolution = plotting_resolution(observed.target);
    page.outline = read_outline(page.settings, page.encoding);
    page.observed = std::move(observed);

    const table::Content& content = page.dataset.content();
    if (std::ranges::any_of(
            rows, [&](std::uint32_t row) { return content.censoring(row) != Censoring::none; })) {
        for (const char* section : {"scores", "calibration", "series"}) {
            page.notes[section].emplace_back(
                "A censored value stands at its limit, and predictions of held-out values are cut "
                "off there too.");
        }
    }
    page.json["target"] = page.variable.empty() ? page.encoding.schema().target : page.variable;
    page.json["units"] = page.units();
    page.json["time"] = page.time_scale();
    page.json["facts"] = facts_of(page);
}

void add_figures(DatasetPage& page, const Run& first) {
    page.settings = first.variant->settings;
    rank_entries(page);
    page.attempt("its figures", [&] { read_data(page, first); });
    if (page.observed.time.empty()) {
        return;
    }
    read_held_out(page);
    load_models(page);
    page.attempt("errors by site and season", [&] { add_errors(page); });
    page.attempt("calibration plots", [&] { add_calibration(page); });
    page.attempt("series", [&] { add_series(page); });
    page.attempt("maps", [&] { add_maps(page); });
    page.attempt("variograms", [&] { add_variograms(page); });
}

/// Those of reading the data, then those of the runs.
std::vector<std::string> warnings_of(const DatasetPage& page, const std::vector<RunResult>& results,
                                     std::vector<std::string> warnings) {
    constexpr std::size_t most = 12;
    for (const RunResult& result : results) {
        warnings.insert(warnings.end(), result.warnings.begin(), result.warnings.end());
    }
    if (const auto finished = std::ranges::count_if(results, &RunResult::finished);
        finished < std::ssize(results)) {
        warnings.insert(warnings.begin(),
                        fmt::format("{} of {} runs failed; the scores say why",
                                    std::ssize(results) - finished, results.size()));
    }
    std::set<std::string> seen;
    std::erase_if(warnings,
                  [&](const std::string& warning) { return !seen.insert(warning).second; });
    if (warnings.size() > most) {
        warnings.resize(most);
        warnings.push_back(fmt::format("and {} more", seen.size() - most));
    }
    std::ranges::transform(warnings, warnings.begin(), [&](const std::string& warning) {
        return page.without_folders(warning);
    });
    return warnings;
}

Json page_json(DatasetPage page, const std::vector<RunResult>& results,
               const std::vector<std::string>& warnings) {
    const std::string& name = results.front().label.dataset;
    page.variable = results.front().label.variable;
    add_entries(page, results);
    add_scores(page);
    add_settings(page);
    add_losses(page);
    const std::vector<Run>& runs = page.plan.runs();
    const auto first = std::ranges::find_if(runs, [&](const Run& run) {
        const bool several = !table::Settings(run.variant->settings["data"]).variable.empty();
        return run.identity.label.dataset == name &&
               (several != page.variable.empty() || !results.front().finished());
    });
    if (first != runs.end()) {
        add_figures(page, *first);
    } else {
        rank_entries(page);
    }

    add_answer(page);
    page.json["warnings"] = warnings_of(page, results, warnings);

    std::vector<Json> variants(page.entries.size());
    std::ranges::transform(page.entries, variants.begin(), &Entry::json);
    page.json["name"] = name + (name.empty() || page.variable.empty() ? "" : ": ") + page.variable;
    page.json["variants"] = variants;
    page.json["notes"] = page.notes;
    return std::move(page.json);
}

void check_named_variants(const std::vector<Variant>& variants) {
    std::set<std::string> names;
    for (const Variant& variant : variants) {
        names.insert({variant.label.group, short_name(variant.label.group, variant.label)});
    }
    for (const Variant& variant : variants) {
        for (const Value& name : variant.settings["report"]["variants"].items()) {
            if (!names.contains(name.text())) {
                name.refuse(fmt::format("report.variants: there is no variant '{}'; {}",
                                        name.text(),
                                        suggest(name.text(), {names.begin(), names.end()})));
            }
        }
    }
}

}  // namespace

void check_settings(StudyPlan& plan, bool whole) {
    if (whole && plan.experiment().provenance.is_null()) {
        check_named_variants(plan.experiment().variants);
    }
    std::set<std::string> checked;
    for (const Run& run : plan.runs()) {
        const Value& settings = run.variant->settings;
        const Value& report = settings["report"];
        const bool names_any =
            !report["outline"].is_null() || report["times"].is_list() || report["sites"].is_list();
        if (checked.insert(run.identity.label.dataset).second && names_any) {
            const Dataset& dataset = plan.dataset(run);
            const Encoding encoding = Encoding::learn(dataset, rows_with_target(dataset));
            read_outline(settings, encoding);
            named_times(settings, encoding);
            named_sites(settings, encoding);
        }
    }
}

std::filesystem::path write_report(StudyPlan& plan, const std::filesystem::path& folder,
                                   const std::string& fallback_title,
                                   const std::vector<std::string>& warnings) {
    log::status("writing the report");
    const std::vector<std::vector<RunResult>> datasets = by_page(read_results(folder));
    if (datasets.empty()) {
        throw std::runtime_error("the folder holds no record of any run");
    }
    const Value& title = plan.runs().at(0).variant->settings["report"]["title"];
    std::string html;
    // The figures' budgets add up to less than the limit, unless names or numbers are very long.
    for (double share = 1; html.empty() || (html.size() > page_byte_limit && share > 0.01);
         share /= 2) {
        std::vector<Json> pages;
        pages.reserve(datasets.size());
        for (const std::vector<RunResult>& results : datasets) {
            pages.push_back(page_json({plan, folder, share / static_cast<double>(datasets.size())},
                                      results, warnings));
        }
        html = page_with(Json::object({{"title", title.is_null() ? fallback_title : title.text()},
                                       {"version", version()},
                                       {"datasets", pages}}),
                         {"scores", "comparison", "series", "maps", "errors", "calibration",
                          "variogram", "loss", "settings", "main"});
    }
    log::status("");
    write_file(folder / "report.html", html);
    return folder / "report.html";
}

}  // namespace bnf::report
