// The answer with which the page opens, and the errors by lead, site and season.
#include "dataset/learned.hpp"
#include "report/dataset_page.hpp"
#include "study/naive.hpp"
#include "study/tables.hpp"
#include "table/text.hpp"
#include "time/dates.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace bnf::report {
namespace {

std::string what_was_tested(const GroupSummary& summary, const Value& settings) {
    const Value& type = settings.is_null() ? settings : settings["split"]["type"];
    if (const std::size_t leads = summary.by_lead.size(); leads > 0) {
        return leads > 1 ? fmt::format("forecasts 1 to {} steps ahead", leads)
                         : "forecasts one step ahead";
    }
    return type.is("future")  ? "forecasts of the end of the record"
           : type.is("gaps")  ? "predictions in gaps of the record"
           : type.is("sites") ? "predictions at sites that it never saw"
           : type.is("paper")
               ? "predictions for the end of some sites' records, while other sites report"
               : "predictions of held-out values";
}

std::string against_naive(const GroupSummary& summary) {
    const auto naive = std::span(summary.pooled.naive).first(summary.naive_names.size());
    const auto best = std::ranges::min_element(naive, {}, &Scores::rmse);
    if (best == naive.end()) {
        return {};
    }
    const std::string& name = summary.naive_names[best - naive.begin()];
    const double ratio = summary.pooled.model.rmse / best->rmse;
    if (name == offset_method && ratio < 0.99) {
        return {};
    }
    return ratio < 0.99
               ? fmt::format("That RMSE is {:.0f}% lower than the {} of the best naive method, {}.",
                             100 * (1 - ratio), rounded(best->rmse, 3), name)
               : fmt::format("That is no better than a naive method: {} has an RMSE of {}.", name,
                             rounded(best->rmse, 3));
}

std::string about_intervals(double coverage) {
    if (std::isnan(coverage)) {
        return "It gives no 95% intervals.";
    }
    return fmt::format("Its 95% intervals hold {:.1f}% of the held-out values, {}.", 100 * coverage,
                       coverage < 0.85    ? "so they are much too narrow"
                       : coverage < 0.925 ? "so they are somewhat too narrow"
                       : coverage > 0.985 ? "so they are wider than they need be"
                                          : "about as they should");
}

/// RMSE and bias by group.
class GroupErrors {
public:
    void add(const std::string& label, double order, const HeldOut& row) {
        if (const double error = (std::isnan(row.mean) ? row.median : row.mean) - row.y;
            std::isfinite(error)) {
            Sums& sums = groups_[{order, label}];
            sums = {sums.count + 1, sums.error + error, sums.squares + error * error};
        }
    }

    std::size_t size() const { return groups_.size(); }

    Json json() const {
        Json list = Json::array();
        for (const auto& [key, sums] : groups_) {
            list.push_back({{"label", key.second},
                            {"rows", sums.count},
                            {"value", std::sqrt(sums.squares / sums.count)},
                            {"bias", sums.error / sums.count}});
        }
        return list;
    }

private:
    struct Sums {
        double count = 0, error = 0, squares = 0;
    };
    std::map<std::pair<double, std::string>, Sums> groups_;
};

void add_group_errors(Entry& entry, const Encoding& encoding) {
    constexpr std::size_t most_sites = 12;
    const double step = encoding.schema().step_seconds;
    GroupErrors sites, months, hours;
    for (const HeldOut& row : entry.held_out) {
        sites.add(std::string(row.site.substr(0, 60)), 0, row);
        const table::CivilTime time =
            table::civil_time(encoding.learned().timeline.zone().local(row.instant));
        months.add(std::string("JanFebMarAprMayJunJulAugSepOctNovDec")
                       .substr(3 * std::size_t(time.month - 1), 3),
                   time.month, row);
        const int hour = 2 * int(time.clock / 7200);
        hours.add(fmt::format("{:02}:00 to {:02}:00", hour, hour + 2), hour, row);
    }
    if (sites.size() > 1 && entry.held_out.size() >= 3 * sites.size()) {
        std::vector<Json> worst = sites.json();
        std::ranges::stable_sort(worst, std::greater(),
                                 [](const Json& site) { return site["value"].get<double>(); });
        worst.resize(std::min(worst.size(), most_sites));
        entry.json["bySite"] = {{"count", sites.size()}, {"worst", worst}};
    }
    if (step > 0 && months.size() > 1) {
        entry.json["byMonth"] = months.json();
    }
    if (step > 0 && step < table::seconds_per_day && hours.size() > 1) {
        entry.json["byHour"] = hours.json();
    }
}

Json leads_json(const GroupSummary& summary) {
    Json leads = Json::array();
    for (std::size_t k = 0; k < summary.by_lead.size(); k += 1 + summary.by_lead.size() / 200) {
        if (const auto& [model, naive] = summary.by_lead[k]; model.n > 0) {
            Json lead{{"lead", k + 1},
                      {"rmse", model.rmse},
                      {"coverage", model.coverage},
                      {"naive", Json::array()}};
            for (const Scores& method : naive) {
                lead["naive"].push_back(method.rmse);
            }
            leads.push_back(lead);
        }
    }
    return leads;
}

}  // namespace

void add_answer(DatasetPage& page) {
    const auto error = [](const Entry& entry) {
        return entry.summary ? std::fmin(entry.summary->metrics.front().mean, INFINITY) : INFINITY;
    };
    const Entry& best = *std::ranges::min_element(page.entries, {}, error);
    if (!best.summary || std::isinf(error(best))) {
        page.json["answer"] = {"No run finished with a score. The causes are below."};
        return;
    }
    const Scores& scores = best.summary->pooled.model;
    std::vector<std::string> sentences{
        fmt::format("{} {} are off by {}{} on average (MAE), with an RMSE of {}, pooled over {}.",
                    page.entries.size() > 1 ? fmt::format("Of {} variants, “{}” does best. Its",
                                                          page.entries.size(), best.name)
                                            : "The model's",
                    what_was_tested(*best.summary, page.settings) +
                        (page.variable.empty() ? "" : " (" + page.variable + ")"),
                    rounded(scores.mae, 3), page.units().empty() ? "" : " " + page.units(),
                    rounded(scores.rmse, 3), table::counted(scores.n, "prediction")),
        gain_over_offset(*best.summary), against_naive(*best.summary),
        about_intervals(scores.coverage)};
    std::erase(sentences, "");
    page.json["answer"] = sentences;
}

void add_errors(DatasetPage& page) {
    for (Entry* entry : page.ranked) {
        if (!entry->held_out.empty() && entry->summary) {
            add_group_errors(*entry, page.encoding);
            entry->json["errorRows"] = entry->held_out.size();
            if (!entry->summary->by_lead.empty()) {
                entry->json["byLead"] = {{"naive", entry->summary->naive_names},
                                         {"leads", leads_json(*entry->summary)}};
            }
        }
    }
}

}  // namespace bnf::report
