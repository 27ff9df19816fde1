// Calibration curves, and observed against predicted values.
#include "dataset/content.hpp"
#include "report/dataset_page.hpp"
#include "table/text.hpp"

#include <bnf/random.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace bnf::report {
namespace {

constexpr std::size_t calibration_rows = 2000;

/// Up to `count` of the indices below `size`, ascending.
std::vector<std::uint32_t> sample_of(std::size_t size, std::size_t count) {
    std::vector<std::uint32_t> indices(size);
    std::iota(indices.begin(), indices.end(), 0U);
    Random(size).shuffle(indices);
    indices.resize(std::min(size, count));
    std::sort(indices.begin(), indices.end());
    return indices;
}

Json curve_of(std::span<const double> levels, std::span<const double> shares) {
    return Json::object(
        {{"level", json_numbers(levels, 1e-4)}, {"share", json_numbers(shares, 1e-4)}});
}

/// From the three stored quantiles. Where values equal a quantile, as counts do, any share from
/// those below it to those at or below it is right, so the nearest to the level is shown.
Json stored_calibration(std::span<const HeldOut> rows) {
    constexpr std::array levels{0.025, 0.5, 0.975};
    constexpr std::array quantiles{&HeldOut::low, &HeldOut::median, &HeldOut::high};
    std::array<double, 3> shares{};
    for (std::size_t q = 0; q < levels.size(); ++q) {
        double below = 0;
        double up_to = 0;
        double count = 0;
        for (const HeldOut& row : rows) {
            below += row.y < row.*quantiles[q] ? 1 : 0;
            up_to += row.y <= row.*quantiles[q] ? 1 : 0;
            count += std::isnan(row.*quantiles[q]) ? 0 : 1;
        }
        shares[q] = count > 0 ? std::clamp(levels[q], below / count, up_to / count) : NAN;
    }
    return curve_of(levels, shares);
}

/// The distribution of the probability integral transform, which is uniform if the model is
/// calibrated. A value with its own mass is spread evenly from P(Y < y) to P(Y <= y).
std::optional<Json> model_calibration(const FittedModel& fitted, const Dataset& dataset,
                                      const std::vector<std::uint32_t>& test, double resolution) {
    if (test.empty()) {
        return std::nullopt;
    }
    std::vector<std::uint32_t> rows = sample_of(test.size(), calibration_rows);
    std::ranges::transform(rows, rows.begin(), [&](std::uint32_t index) { return test[index]; });
    rows = dataset.content().in_order(rows);
    Frame frame = fitted.encoding.training_frame(dataset, rows);
    std::vector<double> y = std::exchange(frame.target, {});
    const std::unique_ptr<Predictive> predictive = fitted.model->predict(frame.rows());
    std::vector<double> up_to(y.size());
    std::vector<double> below(y.size());
    if (!predictive->cdf(y, up_to)) {
        return std::nullopt;
    }
    for (double& value : y) {
        value -= predictive->discrete() ? 0.5 : resolution * 1e-6;
    }
    predictive->cdf(y, below);
    for (std::size_t r = 0; r < rows.size(); ++r) {
        below[r] = dataset.content().censoring(rows[r]) == Censoring::below ? 0 : below[r];
        up_to[r] = dataset.content().censoring(rows[r]) == Censoring::above ? 1 : up_to[r];
    }

    std::vector<double> levels{0.025};
    for (int step = 1; step < 20; ++step) {
        levels.push_back(step / 20.0);
    }
    levels.push_back(0.975);
    std::vector<double> shares(levels.size());
    for (std::size_t q = 0; q < levels.size(); ++q) {
        double count = 0;
        for (std::size_t r = 0; r < y.size(); ++r) {
            if (!std::isnan(up_to[r])) {
                shares[q] += levels[q] >= up_to[r] ? 1
                             : levels[q] <= below[r]
                                 ? 0
                                 : (levels[q] - below[r]) / (up_to[r] - below[r]);
                ++count;
            }
        }
        shares[q] /= count;
    }
    return curve_of(levels, shares);
}

Json scatter_of(const Entry& entry, std::size_t count) {
    std::vector<double> observed;
    std::vector<double> median;
    std::vector<double> outside;
    for (const std::uint32_t index : sample_of(entry.held_out.size(), count)) {
        const HeldOut& row = entry.held_out[index];
        observed.push_back(row.y);
        median.push_back(row.median);
        outside.push_back(row.y < row.low || row.y > row.high ? 1 : 0);
    }
    const double resolution = plotting_resolution(observed);
    return Json::object({{"observed", json_numbers(observed, resolution)},
                         {"median", json_numbers(median, resolution)},
                         {"outside", json_numbers(outside)}});
}

}  // namespace

void add_calibration(DatasetPage& page) {
    std::vector<Entry*> entries = page.ranked;
    std::erase_if(entries, [](const Entry* entry) { return entry->held_out.empty(); });
    if (entries.empty()) {
        return;
    }
    const std::size_t points =
        std::clamp<std::size_t>(page.budget(40'000) / entries.size(), 100, 1500);
    std::size_t full_curves = 0;
    for (Entry* entry : entries) {
        std::optional<Json> curve;
        page.attempt("the full calibration curve of " + entry->name, [&] {
            // After a rolling split, the stored model has seen most of the test rows.
            if (entry->fitted && entry->results.front().by_lead.empty()) {
                curve = model_calibration(
                    *entry->fitted, entry->dataset,
                    page.own(entry->dataset, page.plan.fold(*entry->runs.front()).test),
                    page.resolution);
            }
        });
        full_curves += curve ? 1 : 0;
        entry->json["calibration"] = curve ? *curve : stored_calibration(entry->held_out);
        entry->json["scatter"] = scatter_of(*entry, points);
    }
    std::string note = fmt::format("The scatter shows a sample of up to {}.",
                                   table::counted(points, "held-out row"));
    if (full_curves > 0) {
        note += fmt::format(" A full curve uses up to {} of the first fold.",
                            table::counted(calibration_rows, "row"));
    }
    if (full_curves < entries.size()) {
        note +=
            " A curve of three points uses the stored quantiles alone: its model gives no "
            "others, was updated in a rolling split, or is not among report.variants.";
    }
    page.notes["calibration"].push_back(note);
}

}  // namespace bnf::report
