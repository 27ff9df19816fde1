#include "study/update.hpp"

#include "dataset/content.hpp"
#include "dataset/learned.hpp"
#include "dataset/spans.hpp"
#include "dataset/split.hpp"
#include "query/extrapolation.hpp"
#include "query/points.hpp"
#include "store/record.hpp"
#include "study/fitting.hpp"
#include "support/log.hpp"
#include "support/suggest.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

namespace bnf {
namespace {

using RowList = std::vector<std::uint32_t>;

/// Loading rebuilds the indices.
Encoding encoding_from(const table::Learned& learned) {
    Writer out;
    learned.save(out);
    Reader in(out.bytes());
    return Encoding::load(in);
}

/// So that later points can name the site by its code alone, as they can those of `data.sites`.
void list_site(table::SiteList& list, const Dataset& dataset, std::uint32_t row) {
    if (list.codes.empty() || table::contains(list.codes, dataset.site_name(row))) {
        return;
    }
    list.codes.emplace_back(dataset.site_name(row));
    for (std::size_t k = 0; k < list.header.size(); ++k) {
        const auto column = table::find_column(dataset.header(), list.header[k], "the new rows");
        list.cells[k].emplace_back(column ? dataset.cell(row, *column) : "");
    }
}

/// New sites go at the end, so that the others keep their numbers.
Encoding extended(const Encoding& encoding, const Dataset& dataset,
                  std::span<const std::uint32_t> rows) {
    table::Learned learned = encoding.learned();
    if (!dataset.content().censored.empty()) {
        learned.allow_censoring();
    }
    const RowList sorted = dataset.content().in_order(rows);
    const Frame frame = encoding.frame(dataset, sorted);
    std::set<std::string_view> added;
    for (std::size_t i = 0; i < sorted.size(); ++i) {
        learned.last_time = std::max(
            learned.last_time, table::last_time_of(dataset.content(), sorted[i], learned.timeline));
        if (frame.site[i] < 0 && added.insert(dataset.site_name(sorted[i])).second) {
            learned.site_names.emplace_back(dataset.site_name(sorted[i]));
            for (std::size_t axis = 0; axis < learned.schema.space.size(); ++axis) {
                learned.site_positions.push_back(dataset.coordinate(sorted[i], axis));
            }
            list_site(learned.site_list, dataset, sorted[i]);
        }
    }
    return encoding_from(learned);
}

/// The rows of a file that have a target, with their sites spelt as the model spells them.
Dataset read_new_rows(const FittedModel& fitted, PointReader& reader) {
    RecordTable cells(fitted.settings["data"], fitted.encoding);
    cells.name_source(reader.columns());
    while (const std::optional<Dataset> block = reader.next(reader.size())) {
        const RowList rows = rows_with_target(*block);
        if (rows.empty()) {
            continue;
        }
        const Frame frame = fitted.encoding.frame(*block, rows);
        std::vector<std::string> sites;
        for (std::size_t i = 0; i < rows.size(); ++i) {
            sites.emplace_back(frame.site[i] >= 0 ? fitted.encoding.site_names()[frame.site[i]]
                                                  : block->site_name(rows[i]));
            if (sites.back().empty()) {
                throw InputError(fmt::format("{}: a new site needs a code; fill it in",
                                             block->content().table.place(rows[i])));
            }
        }
        cells.add(*block, rows, sites);
    }
    if (cells.size() == 0 && fitted.settings["data"]["target"].items().size() > 1) {
        throw InputError(fmt::format(
            "{} has no value to add in any column named after a target: {}",
            reader.columns().source, listed(fitted.encoding.learned().inputs().back().levels)));
    }
    if (cells.size() == 0) {
        throw InputError(
            fmt::format("{} has no value of '{}' to add; if its column has another name, --set "
                        "data.target=NAME",
                        reader.columns().source, fitted.encoding.schema().target));
    }
    return cells.dataset();
}

/// Indices of the record's rows that stay, and of the new rows by what they do.
struct Differences {
    RowList kept, added, corrected;
};

Differences differences(const Dataset& record, const Dataset& fresh, const Encoding& encoding) {
    struct Group {
        RowList rows;
        std::multiset<std::vector<double>> now, before;
    };
    const auto values = [](const Dataset& dataset, const Rows& rows, std::uint32_t row) {
        std::vector<double> all{dataset.target(row),
                                rows.exposure.empty() ? 0 : rows.exposure[row]};
        all.insert(all.end(), rows.space.row(row).begin(), rows.space.row(row).end());
        all.insert(all.end(), rows.exogenous.row(row).begin(), rows.exogenous.row(row).end());
        return all;
    };
    std::map<std::tuple<double, std::int32_t, std::string_view>, Group> groups;
    const Frame now = encoding.frame(fresh, every_row(fresh));
    for (std::uint32_t row = 0; row < fresh.size(); ++row) {
        Group& group = groups[{now.time[row], now.site[row], fresh.content().variable(row)}];
        group.rows.push_back(row);
        group.now.insert(values(fresh, now.rows(), row));
    }
    const Frame before = record.size() > 0 ? encoding.frame(record, every_row(record)) : Frame();
    std::vector<const Group*> group_of(record.size());
    for (std::uint32_t row = 0; row < record.size(); ++row) {
        if (const auto group =
                groups.find({before.time[row], before.site[row], record.content().variable(row)});
            group != groups.end()) {
            group->second.before.insert(values(record, before.rows(), row));
            group_of[row] = &group->second;
        }
    }
    Differences found;
    for (std::uint32_t row = 0; row < record.size(); ++row) {
        if (group_of[row] == nullptr || group_of[row]->now == group_of[row]->before) {
            found.kept.push_back(row);
        }
    }
    for (const auto& [key, group] : groups) {
        if (group.now != group.before) {
            RowList& list = group.before.empty() ? found.added : found.corrected;
            list.insert(list.end(), group.rows.begin(), group.rows.end());
        }
    }
    return found;
}

/// Scores the model's predictions of rows that it has not seen, and adds them to its history.
std::vector<std::pair<std::string, Scores>> score_unseen(FittedModel& fitted, const Dataset& fresh,
                                                         RowList rows) {
    if (!fitted.history.whole_record) {  // earlier rows may have been among those of the fit
        std::erase_if(rows, [&](std::uint32_t row) {
            return fitted.encoding.time_of(fresh.instant(row)) <= fitted.encoding.last_time();
        });
    }
    if (rows.empty()) {
        return {};
    }
    const std::vector<ScoredRow> scored =
        scored_rows(answer(fitted, fresh, rows, {.crps = true}), fresh, rows);
    const auto wild = [](const ScoredRow& row) {
        const double width = row.high - row.low;
        return width > 0 && std::abs(row.y - row.median) > 5 * width;
    };
    if (const auto first = std::ranges::find_if(scored, wild); first != scored.end()) {
        log::warn(fmt::format(
            "{}: {} lies far outside its predicted interval, {:.4g} to {:.4g} ({} in all); if it "
            "is "
            "a mistake, correct the file and give it again",
            fresh.content().table.place(rows[first - scored.begin()]), first->y, first->low,
            first->high,
            table::counted(std::size_t(std::ranges::count_if(scored, wild)), "such row")));
    }
    const Scores scores = score(scored);
    if (!std::isnan(scores.coverage)) {
        fitted.history.scored_rows += scores.n;
        fitted.history.scored_times += fresh.content().distinct_instants(rows).size();
        fitted.history.covered_rows += std::size_t(std::lround(scores.coverage * double(scores.n)));
    }
    return scores_by_variable(scored, fresh, rows);
}

std::string why_refit(const FittedModel& fitted, std::size_t record_rows) {
    const History& history = fitted.history;
    const double coverage =
        double(history.covered_rows) / double(std::max<std::size_t>(history.scored_rows, 1));
    // All sites can miss together on an odd day, so a few times are weak evidence.
    if (history.scored_rows >= 20 && coverage < (history.scored_times >= 5 ? 0.8 : 0.5)) {
        return fmt::format("since the fit, its 95% intervals have held only {:.0f}% of {}",
                           100 * coverage, table::counted(history.scored_rows, "new row"));
    }
    const double growth = history.whole_record
                              ? double(record_rows) / double(history.fitted_rows)
                              : (fitted.encoding.last_time() + 1) / (history.fitted_until + 1);
    return growth >= 1.25
               ? fmt::format("the record has grown by {:.0f}% since the fit", 100 * (growth - 1))
               : "";
}

void refit_model(FittedModel& fitted, Registry& registry, const UpdateRequest& request) {
    const Dataset all = observations_of(fitted, request.training_file);
    log::note(fmt::format("fitting {} to {}", fitted.settings["model"]["type"].text(),
                          table::counted(all.size(), "row")));
    Progress progress("fitting");
    FittedModel again = LocalFitting(fitted.settings["seed"].count(), &progress)
                            .fit(registry, fitted.settings, all, every_row(all));
    // The record does not say how the user's files write their sites and times.
    table::Learned learned = again.encoding.learned();
    learned.site_list = fitted.encoding.learned().site_list;
    learned.shifted = fitted.encoding.learned().shifted;
    learned.unzoned = fitted.encoding.learned().unzoned;
    again.encoding = encoding_from(learned);
    fitted = std::move(again);
}

/// The rows of `record` that stay, and those of `fresh` that are new to it.
RecordTable merged_record(const FittedModel& fitted, const Dataset& record, const Dataset& fresh,
                          const Differences& found) {
    RecordTable cells(fitted.settings["data"], fitted.encoding);
    if (!found.kept.empty()) {
        cells.add(record, found.kept);
    }
    cells.add(fresh, found.added);
    cells.add(fresh, found.corrected);
    return cells;
}

Dataset stored_record(const FittedModel& fitted) {
    RecordTable cells(fitted.settings["data"], fitted.encoding);
    cells.unpack(fitted.record);
    return cells.size() > 0 ? cells.dataset() : Dataset();
}

}  // namespace

bool can_condition(const FittedModel& fitted) {
    return fitted.model->as<Updatable>() != nullptr;
}

void condition_on(FittedModel& fitted, const Dataset& dataset,
                  std::span<const std::uint32_t> rows) {
    if (rows.empty()) {
        return;
    }
    const Encoding encoding = extended(fitted.encoding, dataset, rows);
    const Frame frame = encoding.training_frame(dataset, rows);
    RowList order(rows.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(
        order, {}, [&](std::uint32_t r) { return std::pair(frame.time[r], frame.site[r]); });
    fitted.model->as<Updatable>()->update(select(frame.rows(), order).rows());
    fitted.encoding = encoding;
}

Dataset observations_of(const FittedModel& fitted, const std::filesystem::path& training_file) {
    Dataset record = stored_record(fitted);
    if (fitted.history.whole_record) {
        if (!training_file.empty()) {
            throw InputError(
                "this model's file holds its own observations; leave out --training-data");
        }
        Reader::require(record.size() > 0);
        return record;
    }
    Value data = fitted.settings["data"];
    if (!training_file.empty()) {
        data.set("path", training_file.string());
    }
    std::error_code absent;
    if (const Value& path = data["path"];
        path.is_null() || (path.is_scalar() && !std::filesystem::exists(path.text(), absent))) {
        throw InputError(
            fmt::format("this model's file is from bnf 0.1.0, and does not hold the rows that it "
                        "was fitted to{}; "
                        "name their file with --training-data",
                        path.is_null() ? "" : ", and there is no " + path.text()));
    }
    const Dataset file = Dataset::read(data);
    RecordTable cells(data, fitted.encoding);
    cells.add(file, rows_with_target(file));
    Dataset first = cells.dataset();
    if (record.size() == 0) {
        return first;
    }
    const Encoding encoding = extended(fitted.encoding, first, every_row(first));
    return merged_record(fitted, first, record, differences(first, record, encoding)).dataset();
}

UpdateOutcome update_model(FittedModel& fitted, Registry& registry, PointReader& rows,
                           const UpdateRequest& request) {
    if (!request.refit && !can_condition(fitted)) {
        throw InputError(
            fmt::format("the model '{}' cannot take new rows without training; add --refit to "
                        "train it again on "
                        "all its rows",
                        fitted.settings["model"]["type"].text()));
    }
    const Dataset fresh = read_new_rows(fitted, rows);
    const Dataset record = stored_record(fitted);
    const Encoding encoding = extended(fitted.encoding, fresh, every_row(fresh));
    const Differences found = differences(record, fresh, encoding);
    RowList changed = found.added;
    changed.insert(changed.end(), found.corrected.begin(), found.corrected.end());

    const Frame frame = encoding.frame(fresh, changed);
    for (std::size_t i = 0; i < changed.size() && !request.refit; ++i) {
        if (encoding.schema().regular && frame.time[i] != std::round(frame.time[i])) {
            throw InputError(fmt::format(
                "{}: {} falls between the model's steps of {}; correct it, or add --refit",
                fresh.content().table.place(changed[i]),
                encoding.format_instant(fresh.instant(changed[i])),
                encoding.learned().timeline.step_in_words()));
        }
    }
    ExtrapolationCheck check(fitted, rows.columns().source, rows.columns().line_word);
    check.see(frame.rows());
    check.warn_of_places();

    UpdateOutcome outcome{.added = found.added.size(),
                          .corrected = found.corrected.size(),
                          .unchanged = fresh.size() - changed.size(),
                          .new_sites = encoding.schema().sites - fitted.encoding.schema().sites,
                          .scores = score_unseen(fitted, fresh, found.added)};
    const RecordTable cells = merged_record(fitted, record, fresh, found);
    if (!changed.empty()) {
        fitted.record = cells.pack();
    }
    if (request.refit) {
        fitted.encoding = encoding;
        refit_model(fitted, registry, request);
        return outcome;
    }
    condition_on(fitted, fresh, changed);
    if (!changed.empty() && fitted.history.whole_record) {
        const Dataset all = cells.dataset();
        fitted.extent = Extent(fitted.encoding.frame(all, every_row(all)).rows());
    } else if (!changed.empty()) {
        fitted.extent = Extent(fitted.encoding);
    }
    outcome.refit_due = why_refit(fitted, cells.size());
    return outcome;
}

}  // namespace bnf
