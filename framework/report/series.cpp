// Observations and predictions through time, at a few sites.
#include "maps/points.hpp"
#include "query/answers.hpp"
#include "report/dataset_page.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <unordered_map>

namespace bnf::report {
namespace {

/// Predicted points on the whole page; and the most sites and rows of a site, unless it is named.
constexpr double series_points = 50'000;
constexpr std::size_t most_sites = 40;
constexpr std::size_t most_site_rows = 500;

struct ShownSite {
    std::int32_t index = 0;
    bool named = false;
    /// Of the first-ranked variant.
    std::set<double> held_out{};
    /// The period that is shown.
    double from = 0;
    double to = 0;
};

struct Band {
    std::vector<double> instants, low, median, high;

    void add(double instant, double lower, double middle, double upper) {
        instants.push_back(instant);
        low.push_back(lower);
        median.push_back(middle);
        high.push_back(upper);
    }

    Json json(const DatasetPage& page) const {
        return instants.empty() ? Json()
                                : Json::object({{"time", page.times(instants)},
                                                {"low", page.values(low)},
                                                {"median", page.values(median)},
                                                {"high", page.values(high)}});
    }
};

/// Each site that has held-out rows, those with most first.
std::vector<ShownSite> held_out_sites(const DatasetPage& page, const Entry& entry) {
    std::unordered_map<std::string_view, std::set<double>> instants;
    for (const HeldOut& row : entry.held_out) {
        instants[row.site].insert(row.instant);
    }
    std::vector<ShownSite> sites;
    for (const std::int32_t site : maps::all_sites(page.encoding)) {
        if (const auto found = instants.find(page.encoding.site_names()[site]);
            found != instants.end()) {
            sites.push_back({.index = site, .held_out = std::move(found->second)});
        }
    }
    Random(0).shuffle(sites);
    std::ranges::stable_sort(sites, std::greater(),
                             [](const ShownSite& site) { return site.held_out.size(); });
    return sites;
}

/// The sites of `report.sites`, then `count` others by name.
std::vector<ShownSite> sites_to_show(const DatasetPage& page, std::vector<ShownSite> others,
                                     std::size_t count) {
    std::vector<ShownSite> shown;
    for (const std::int32_t index : named_sites(page.settings, page.encoding)) {
        shown.push_back({.index = index, .named = true});
        if (const auto own = std::ranges::find(others, index, &ShownSite::index);
            own != others.end()) {
            shown.back().held_out = std::move(own->held_out);
            others.erase(own);
        }
    }
    others.resize(std::min(others.size(), count));
    std::ranges::sort(others, {}, &ShownSite::index);
    shown.insert(shown.end(), others.begin(), others.end());
    return shown;
}

/// Sets the site's period: the held-out stretch and as much again before it, or for a named site
/// the whole record; in either case the last `most` rows or steps.
Json observed_at(const DatasetPage& page, ShownSite& site, std::size_t most) {
    const Frame& observed = page.observed;
    std::vector<double> instants;
    std::vector<double> y;
    site.to = site.named ? page.dataset.instant(observed.line.back()) : *site.held_out.rbegin();
    for (std::size_t row = 0; row < observed.site.size(); ++row) {
        if (observed.site[row] == site.index &&
            page.dataset.instant(observed.line[row]) <= site.to) {
            instants.push_back(page.dataset.instant(observed.line[row]));
            y.push_back(observed.target[row]);
        }
    }
    if (site.named) {
        site.from = page.encoding.instant_of(
            std::max(observed.time.front(), observed.time.back() - static_cast<double>(most)));
    } else {
        const auto stretch =
            instants.end() - std::ranges::lower_bound(instants, *site.held_out.begin());
        site.from = instants.empty()
                        ? site.to
                        : *(instants.end() - std::min(std::max<std::ptrdiff_t>(2 * stretch, 24),
                                                      std::ssize(instants)));
    }
    const auto first = std::max(std::ranges::lower_bound(instants, site.from) - instants.begin(),
                                std::ssize(instants) - static_cast<std::ptrdiff_t>(most));
    instants.erase(instants.begin(), instants.begin() + first);
    y.erase(y.begin(), y.begin() + first);
    site.from = site.named || instants.empty() ? site.from : instants.front();

    std::vector<double> held(instants.size());
    std::ranges::transform(instants, held.begin(),
                           [&](double at) { return site.held_out.count(at); });
    return Json::object({{"name", page.encoding.site_names()[site.index]},
                         {"time", page.times(instants)},
                         {"y", page.values(y)},
                         {"held", json_numbers(held)}});
}

Band stored_band(const Entry& entry, std::string_view name, const ShownSite& site,
                 std::size_t most) {
    std::map<double, const HeldOut*> rows;
    for (const HeldOut& row : entry.held_out) {
        if (row.instant >= site.from && row.instant <= site.to && row.site == name) {
            rows.emplace(row.instant, &row);
        }
    }
    Band band;
    std::size_t left = rows.size();
    for (const auto& [instant, row] : rows) {
        if (left-- <= most) {
            band.add(instant, row->low, row->median, row->high);
        }
    }
    return band;
}

/// At every step of the site's period, whether or not it has a measurement.
Band predicted_band(const DatasetPage& page, const FittedModel& fitted, maps::Inputs& inputs,
                    const ShownSite& site) {
    const std::vector<std::string>& known = fitted.encoding.site_names();
    const auto found = std::ranges::find(known, page.encoding.site_names()[site.index]);
    const auto index = static_cast<std::int32_t>(found == known.end() ? -1 : found - known.begin());
    const double first = page.encoding.time_of(site.from);
    std::vector<double> instants(
        static_cast<std::size_t>(page.encoding.time_of(site.to) - first + 1.5));
    Frame frame;
    for (std::size_t step = 0; step < instants.size(); ++step) {
        instants[step] = page.encoding.instant_of(first + static_cast<double>(step));
        fitted.encoding.append_point(frame, instants[step],
                                     page.encoding.site_positions().row(site.index), index);
    }
    inputs.fill(frame);
    const Answers answers = answer(*fitted.model, frame.rows(), Query{});
    Band band;
    for (std::size_t step = 0; step < instants.size(); ++step) {
        const auto row = answers.table().row(step).last(3);
        band.add(instants[step], row[0], row[1], row[2]);
    }
    return band;
}

}  // namespace

void add_series(DatasetPage& page) {
    std::vector<Entry*> entries = page.ranked;
    std::erase_if(entries,
                  [](const Entry* entry) { return entry->held_out.empty() || !entry->same_data; });
    if (entries.empty() || page.observed.time.front() == page.observed.time.back() ||
        page.encoding.schema().sites == page.observed.time.size()) {
        return;  // no site has more than one time
    }
    std::vector<ShownSite> candidates = held_out_sites(page, *entries.front());
    const std::size_t available = candidates.size();
    const std::size_t each = page.budget(series_points) / entries.size();
    const std::size_t site_rows = std::clamp<std::size_t>(
        each / std::clamp<std::size_t>(available, 1, 3), 24, most_site_rows);
    const std::size_t longest =
        std::min(site_rows, candidates.empty() ? 1 : candidates.front().held_out.size());
    const std::size_t count =
        std::clamp<std::size_t>(each / longest, 1, page.budget(2 * most_sites, 3));
    std::vector<ShownSite> sites =
        sites_to_show(page, std::move(candidates), std::min(count, most_sites));
    const auto named = static_cast<std::size_t>(std::ranges::count_if(sites, &ShownSite::named));
    const std::size_t named_steps =
        page.budget(series_points) / std::max<std::size_t>(named * page.modelled().size(), 4);

    std::vector<Json> observed;
    observed.reserve(sites.size());
    for (ShownSite& site : sites) {
        observed.push_back(observed_at(page, site, site.named ? named_steps : site_rows));
    }
    page.json["sites"] = observed;
    for (Entry* entry : entries) {
        page.attempt("the series of " + entry->name, [&] {
            std::vector<Json> bands;
            for (const ShownSite& site : sites) {
                const Band band = site.named && entry->fitted && entry->inputs
                                      ? predicted_band(page, *entry->fitted, *entry->inputs, site)
                                      : stored_band(*entry, page.encoding.site_names()[site.index],
                                                    site, site_rows);
                bands.push_back(band.json(page));
            }
            entry->json["series"] = bands;
        });
    }
    if (const Value* horizon = page.settings["split"].find("horizon")) {
        page.notes["series"].push_back(fmt::format(
            "Each time is forecast from the earliest origin that reaches it, up to {} before.",
            table::counted(horizon->count(), "step")));
    }
    page.notes["series"].push_back(fmt::format(
        "{}The menu has {} with held-out rows, each with up to its last {}; report.sites adds any "
        "site's whole record.",
        named > 0
            ? fmt::format("The first {} predicted at every step (up to the last {}), by the first "
                          "fold's model. ",
                          named > 1 ? fmt::format("{} sites are", named) : "site is", named_steps)
            : "",
        table::counted(sites.size() - named, named > 0 ? "other site" : "site"),
        table::counted(site_rows, "row")));
}

}  // namespace bnf::report
