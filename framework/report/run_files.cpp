#include "report/run_files.hpp"

#include "dataset/content.hpp"
#include "io/records.hpp"
#include "query/points.hpp"
#include "report/dataset_page.hpp"
#include "table/numbers.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <fstream>

namespace bnf::report {
namespace {

/// The held-out rows that one report reads, and the models that it loads unless told which.
constexpr double rows_read = 600'000;
constexpr double models_loaded = 3;

void append_held_out(DatasetPage& page, Entry& entry, const Run& run) {
    const std::vector<std::uint32_t>& test = page.plan.fold(run).test;
    constexpr std::size_t columns = 5;  // the mean, the sd and three quantiles
    std::vector<double> cells =
        read_last_columns(page.folder_of(run.identity) / "predictions.csv", columns);
    if (cells.size() != columns * test.size()) {
        throw std::runtime_error("its predictions.csv no longer has a row for each test row");
    }
    const Dataset& dataset = entry.dataset;
    const View<double> answers = view(cells, test.size(), columns);
    const std::vector<Interval> reportable = reportable_intervals(dataset, test);
    for (std::size_t r = 0; r < test.size(); ++r) {
        if (dataset.content().variable(test[r]) != page.variable) {
            continue;
        }
        for (std::size_t c = 0; c < columns && !reportable.empty(); ++c) {
            answers(r, c) = std::clamp(answers(r, c), reportable[r][0], reportable[r][1]);
        }
        entry.held_out.push_back({dataset.site_name(test[r]), dataset.instant(test[r]),
                                  dataset.target(test[r]), answers(r, 0), answers(r, 2),
                                  answers(r, 3), answers(r, 4)});
    }
}

bool has_same_data(const Value& a, const Value& b) {
    return std::ranges::all_of(
        std::array{"path", "time", "space", "target", "site", "timezone", "variable"},
        [&](const char* key) { return a["data"][key] == b["data"][key]; });
}

maps::Inputs inputs_of(const DatasetPage& page, const Entry& entry, const Encoding& encoding) {
    const bool has_inputs = !encoding.schema().exogenous.empty() ||
                            !entry.runs.front()->variant->settings["data"]["exposure"].is_null();
    const auto rows = has_inputs ? page.own(entry.dataset, rows_with_target(entry.dataset))
                                 : std::vector<std::uint32_t>{};
    return maps::Inputs::borrowed_from(std::make_shared<Frame>(encoding.frame(entry.dataset, rows)),
                                       encoding);
}

}  // namespace

std::vector<double> read_last_columns(const std::filesystem::path& file, std::size_t columns) {
    std::ifstream stream(file, std::ios::binary);
    if (!stream) {
        throw std::runtime_error("cannot read " + file.string());
    }
    std::string block(1 << 16, '\0');
    const auto more = [&](std::string& text) {
        stream.read(block.data(), std::ssize(block));
        text.append(block, 0, static_cast<std::size_t>(stream.gcount()));
        return stream.gcount() > 0;
    };
    table::RecordReader reader(more, ',', file.string());
    table::Record record;
    reader.next(record);
    std::vector<double> values;
    while (reader.next(record) && record.cells.size() >= columns) {
        for (const std::string_view cell : std::span(record.cells).last(columns)) {
            values.push_back(table::parse_plain_number(cell).value_or(std::nan("")));
        }
    }
    return values;
}

void read_held_out(DatasetPage& page) {
    // Every variant gets its first fold, as far as the budget goes. All get more if all can.
    const auto rows_in = [&](std::size_t folds) {
        std::size_t rows = 0;
        for (const Entry* entry : page.ranked) {
            rows += std::min(folds, entry->runs.size()) * entry->results.front().scores.n;
        }
        return rows;
    };
    std::size_t folds = 1;
    while (rows_in(folds + 1) > rows_in(folds) &&
           rows_in(folds + 1) <= page.budget(rows_read / 4)) {
        ++folds;
    }
    std::size_t rows = 0;
    std::size_t read = 0;
    for (Entry* entry : page.ranked) {
        const bool named = read < page.settings["report"]["variants"].items().size();
        if (!named && (rows > page.budget(rows_read) || read == page.budget(150))) {
            page.notes["series"].push_back(fmt::format(
                "To keep this page small, {} of the {} variants have series and calibration plots.",
                read, page.ranked.size()));
            page.notes["calibration"].push_back(page.notes["series"].back());
            break;
        }
        page.attempt("the predictions of " + entry->name, [&] {
            entry->dataset = page.plan.dataset(*entry->runs.front());
            entry->same_data = has_same_data(entry->runs.front()->variant->settings, page.settings);
            for (std::size_t fold = 0; fold < std::min(folds, entry->runs.size()); ++fold) {
                append_held_out(page, *entry, *entry->runs[fold]);
            }
        });
        rows += entry->held_out.size();
        ++read;
    }
}

void load_models(DatasetPage& page) {
    const Value& named = page.settings["report"]["variants"];
    std::vector<Entry*> chosen = page.ranked;
    std::erase_if(chosen, [](const Entry* entry) { return entry->held_out.empty(); });
    const auto unnamed = [&](const Entry* entry) {
        return !is_named(entry->results.front().label, named);
    };
    if (!std::ranges::all_of(chosen, unnamed)) {
        std::erase_if(chosen, unnamed);
    } else {
        chosen.resize(std::min(chosen.size(), page.budget(models_loaded)));
    }
    for (Entry* entry : chosen) {
        page.attempt("the model of " + entry->name, [&] {
            FittedModel fitted = load_model(
                page.plan.registry(), page.folder_of(entry->runs.front()->identity) / "model.bnf");
            entry->inputs = inputs_of(page, *entry, fitted.encoding);
            entry->fitted = std::move(fitted);
        });
    }
    if (const std::size_t drawn = page.modelled().size(); drawn < page.ranked.size()) {
        for (const char* section : {"maps", "variogram"}) {
            page.notes[section].push_back(
                fmt::format("Drawn for {} of the {} variants; report.variants chooses which.",
                            drawn, page.ranked.size()));
        }
    }
}

}  // namespace bnf::report
