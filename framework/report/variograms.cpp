// The empirical variogram, and each drawn model's.
#include "dataset/learned.hpp"
#include "maps/variogram.hpp"
#include "report/dataset_page.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace bnf::report {
namespace {

/// Joint draws are the slowest part of a report, so by default they get few rows.
constexpr double drawn_rows = 4000;

Json variogram_json(const maps::Variogram& variogram) {
    std::vector<double> lag, distance, pairs, gamma;
    for (const maps::VariogramCell& cell : variogram) {
        lag.push_back(static_cast<double>(cell.lag));
        distance.push_back(cell.distance);
        pairs.push_back(static_cast<double>(cell.pairs));
        gamma.push_back(cell.gamma);
    }
    return Json::object({{"lag", json_numbers(lag)},
                         {"distance", json_numbers(distance)},
                         {"pairs", json_numbers(pairs)},
                         {"gamma", json_numbers(gamma, plotting_resolution(gamma) / 10)}});
}

/// "day" for steps of one day, and "step" for any that is not one unit.
std::string lag_unit(const Encoding& encoding) {
    const std::string step = encoding.learned().timeline.step_in_words();
    return encoding.schema().step_seconds > 0 && step.starts_with("1 ") ? step.substr(2) : "step";
}

}  // namespace

void add_variograms(DatasetPage& page) {
    const Value& settings = page.settings["variogram"];
    const std::uint64_t seed = page.settings["seed"].count();
    const Rows all = page.observed.rows();
    maps::VariogramBins bins = maps::variogram_bins(settings, all);
    bins.lags = std::min(
        {bins.lags, std::size_t{40}, static_cast<std::size_t>(all.time.back() - all.time.front())});

    const double rows = settings["rows"].is_number()
                            ? settings["rows"].number()
                            : static_cast<double>(page.budget(drawn_rows, 2000));
    const Frame sample =
        maps::within_budget(all, bins.lags, {.rows = rows, .pairs = 2000 * rows}, seed);
    page.json["variogram"] = Json::object(
        {{"lags", bins.lags},
         {"maxDistance", bins.max_distance},
         {"distanceUnit", all.schema->geographic() ? "km" : ""},
         {"lagUnit", lag_unit(page.encoding)},
         {"empirical", variogram_json(maps::empirical_variogram(sample.rows(), bins))}});

    const std::size_t draws = settings["draws"].count();
    for (Entry* entry : page.modelled()) {
        const FittedModel& fitted = entry->fitted.value();
        if (const Annotations annotations(fitted.encoding.schema());
            annotations.area || annotations.duration) {
            page.notes["variogram"].push_back(fmt::format(
                "{} is fitted to areas or periods, so it has no inferred variogram.", entry->name));
            continue;
        }
        if (!fitted.model->traits().draws) {
            page.notes["variogram"].push_back(fmt::format(
                "{} gives no joint draws, so it has no inferred variogram.", entry->name));
            continue;
        }
        page.attempt("the variogram of " + entry->name, [&] {
            std::vector<std::uint32_t> usable(sample.line.begin(), sample.line.end());
            std::erase_if(usable, [&](std::uint32_t row) {
                return row >= entry->dataset.size() || std::isnan(entry->dataset.target(row));
            });
            const Frame own = fitted.encoding.training_frame(entry->dataset, usable);
            entry->json["variogram"] = variogram_json(maps::inferred_variogram(
                *fitted.model, own.rows(), bins, page.outline, draws, seed));
        });
    }
    if (sample.time.size() < all.size()) {
        page.notes["variogram"].push_back(fmt::format(
            "All curves use one sample of {} out of {}; variogram.rows sets its size, and bnf "
            "variogram uses them all.",
            table::counted(sample.time.size(), "row"), table::counted(all.size(), "row")));
    }
}

}  // namespace bnf::report
