#include "report/report.hpp"

#include "dataset/content.hpp"
#include "dataset/learned.hpp"
#include "maps/points.hpp"
#include "report/chapter.hpp"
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

/// Each data set's runs, in the order of the experiment.
std::vector<std::vector<RunResult>> by_dataset(std::vector<RunResult> results) {
    std::vector<std::vector<RunResult>> parts;
    std::map<std::string, std::size_t> part_of;
    for (RunResult& result : results) {
        const std::size_t part =
            part_of.try_emplace(result.label.dataset, parts.size()).first->second;
        parts.resize(part_of.size());
        parts[part].push_back(std::move(result));
    }
    return parts;
}

void add_entries(Chapter& chapter, const std::vector<RunResult>& results) {
    std::map<std::pair<std::string, int>, const Run*> planned;
    for (const Run& run : chapter.plan.runs()) {
        planned[{run.identity.label.name, run.identity.fold}] = &run;
    }
    std::map<std::string, std::size_t> entry_of;
    for (const RunResult& result : results) {
        const std::size_t index =
            entry_of.try_emplace(result.label.group, entry_of.size()).first->second;
        chapter.entries.resize(entry_of.size());
        Entry& entry = chapter.entries[index];
        entry.name = short_name(result.label.group, result.label);
        entry.results.push_back(result);
        const auto run = planned.find({result.label.name, result.fold});
        if (run != planned.end() && result.finished() &&
            result.recipe == run->second->identity.recipe &&
            (entry.runs.empty() || entry.runs.front()->variant == run->second->variant)) {
            entry.runs.push_back(run->second);
        }
    }
    for (GroupSummary& summary : compare(results)) {
        const std::size_t index = entry_of.at(summary.label.group);
        chapter.entries[index].summary = std::move(summary);
    }
    if (const std::size_t most = chapter.budget(1500); chapter.entries.size() > most) {
        chapter.notes["scores"].push_back(
            fmt::format("These are the first {} of {} variants; comparison.csv has all.", most,
                        chapter.entries.size()));
        chapter.entries.resize(most);
    }
}

void rank_entries(Chapter& chapter) {
    std::size_t earlier = 0;
    for (Entry& entry : chapter.entries) {
        if (!entry.runs.empty()) {
            chapter.ranked.push_back(&entry);
        }
        earlier += entry.runs.empty() && entry.summary ? 1 : 0;
    }
    if (earlier > 0) {
        chapter.notes["scores"].push_back(fmt::format(
            "{} from an earlier command, and so in no map, series or calibration plot. Running the "
            "experiment without --only adds those that it still has.",
            table::counted(earlier, "variant") + (earlier > 1 ? " are" : " is")));
    }
    const auto error = [](const Entry* entry) {
        const double rmse = entry->summary.value().metrics.front().mean;
        return std::isnan(rmse) ? INFINITY : rmse;
    };
    std::ranges::stable_sort(chapter.ranked, {}, error);
    if (chapter.ranked.size() > 1) {
        std::stable_partition(
            chapter.ranked.begin() + 1, chapter.ranked.end(),
            [](const Entry* entry) { return entry->results.front().label.reference.empty(); });
        std::stable_partition(chapter.ranked.begin(), chapter.ranked.end(),
                              [&](const Entry* entry) {
                                  return is_named(entry->results.front().label,
                                                  chapter.settings["report"]["variants"]);
                              });
    }
}

maps::Region read_outline(const Value& settings, const Encoding& encoding) {
    const Value& file = settings["report"]["outline"];
    try {
        return file.is_null() ? maps::Region{} : merged(maps::read_regions(file.text(), encoding));
    } catch (const InputError& error) {
        file.refuse(fmt::format("report.outline: {}", error.what()));
    }
}

Json facts_of(const Chapter& chapter) {
    const Encoding& encoding = chapter.encoding;
    const auto fact = [](const char* name, const std::string& value) {
        return Json::object({{"name", name}, {"value", value}});
    };
    const auto time_at = [&](std::int64_t row) {
        return encoding.format_instant(chapter.dataset.instant(row));
    };
    const Value& path = chapter.settings["data"]["path"];
    return Json::array(
        {fact("Target",
              encoding.schema().target +
                  (path.is_null()
                       ? ""
                       : ", from " + std::filesystem::path(path.text()).filename().string())),
         fact("Size", table::counted(chapter.observed.time.size(), "row") + " at " +
                          table::counted(encoding.schema().sites, "site")),
         fact("Period", time_at(chapter.observed.line.front()) + " to " +
                            time_at(chapter.observed.line.back())),
         fact("Step", encoding.learned().timeline.step_in_words()),
         fact("Split", chapter.settings["split"]["type"].text())});
}

void read_data(Chapter& chapter, const Run& run) {
    chapter.dataset = chapter.plan.dataset(run);
    std::vector<std::uint32_t> rows = rows_with_target(chapter.dataset);
    chapter.encoding = Encoding::learn(chapter.dataset, rows);
    rows = chapter.dataset.content().in_order(rows);
    Frame observed = chapter.encoding.frame(chapter.dataset, rows);
    observed.line.assign(rows.begin(), rows.end());
    observed.target.resize(rows.size());
    std::ranges::transform(rows, observed.target.begin(),
                           [&](std::uint32_t row) { return chapter.dataset.target(row); });
    chapter.resolution = plotting_resolution(observed.target);
    chapter.outline = read_outline(chapter.settings, chapter.encoding);
    chapter.observed = std::move(observed);

    const Value& units = chapter.settings["data"]["units"];
    chapter.json.set("target", chapter.encoding.schema().target);
    chapter.json.set("units", units.is_null() ? "" : units.text());
    chapter.json.set("time", chapter.time_scale());
    chapter.json.set("facts", facts_of(chapter));
}

void add_figures(Chapter& chapter, const Run& first) {
    chapter.settings = first.variant->settings;
    rank_entries(chapter);
    chapter.attempt("its figures", [&] { read_data(chapter, first); });
    if (chapter.observed.time.empty()) {
        return;
    }
    read_held_out(chapter);
    load_models(chapter);
    chapter.attempt("calibration plots", [&] { add_calibration(chapter); });
    chapter.attempt("series", [&] { add_series(chapter); });
    chapter.attempt("maps", [&] { add_maps(chapter); });
    chapter.attempt("variograms", [&] { add_variograms(chapter); });
}

Json chapter_json(Chapter chapter, const std::vector<RunResult>& results) {
    const std::string& name = results.front().label.dataset;
    add_entries(chapter, results);
    add_scores(chapter);
    add_settings(chapter);
    add_losses(chapter);
    const std::vector<Run>& runs = chapter.plan.runs();
    const auto first = std::ranges::find_if(
        runs, [&](const Run& run) { return run.identity.label.dataset == name; });
    if (first != runs.end()) {
        add_figures(chapter, *first);
    } else {
        rank_entries(chapter);
    }

    std::vector<Json> variants(chapter.entries.size());
    std::ranges::transform(chapter.entries, variants.begin(), &Entry::json);
    Json notes = Json::object();
    for (const auto& [section, texts] : chapter.notes) {
        notes.set(section, Json::texts(texts));
    }
    chapter.json.set("name", name);
    chapter.json.set("variants", Json::array(variants));
    chapter.json.set("notes", notes);
    return std::move(chapter.json);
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
                                   const std::string& fallback_title) {
    log::status("writing the report");
    const std::vector<std::vector<RunResult>> datasets = by_dataset(read_results(folder));
    if (datasets.empty()) {
        throw std::runtime_error("the folder holds no record of any run");
    }
    const Value& title = plan.runs().at(0).variant->settings["report"]["title"];
    std::string page;
    // The figures' budgets add up to less than the limit, unless names or numbers are very long.
    for (double share = 1; page.empty() || (page.size() > page_byte_limit && share > 0.01);
         share /= 2) {
        std::vector<Json> chapters;
        chapters.reserve(datasets.size());
        for (const std::vector<RunResult>& results : datasets) {
            chapters.push_back(chapter_json(
                {plan, folder, share / static_cast<double>(datasets.size())}, results));
        }
        page = page_with(Json::object({{"title", title.is_null() ? fallback_title : title.text()},
                                       {"version", version()},
                                       {"datasets", Json::array(chapters)}}));
    }
    log::status("");
    write_file(folder / "report.html", page);
    return folder / "report.html";
}

}  // namespace bnf::report
