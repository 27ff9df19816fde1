#include "dataset/split.hpp"

#include "dataset/loading.hpp"
#include "dataset/rolling.hpp"
#include "dataset/variables.hpp"
#include "support/log.hpp"
#include "support/suggest.hpp"
#include "table/text.hpp"

#include <bnf/random.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <set>

namespace bnf {
namespace {

using table::Content;
using table::counted;

/// By row: the fold that tests it, or 0.
using Marks = std::vector<int>;

/// floor(n x fraction), without the error of a binary fraction: 30 x 0.1 is 3.
std::size_t share_of(std::size_t count, double fraction) {
    return static_cast<std::size_t>(double(count) * fraction + 1e-9);
}

Marks marks_from_column(const Content& content, const Value& name) {
    const table::Table& cells = content.table;
    const auto index = table::find_column(cells.header, name.text(), cells.source);
    if (!index) {
        name.refuse(fmt::format("{} has no column '{}' (split.column); {}", cells.source,
                                name.text(), suggest(name.text(), cells.header)));
    }
    const table::Column& column = cells.columns[*index];
    std::vector<int> folds(column.entries());
    for (std::size_t code = 0; code < folds.size(); ++code) {
        const std::string cell = table::lowered(column.entry(code));
        const double number = table::parse_plain_number(cell).value_or(-1);
        if (number >= 0 && number <= fold_limit && number == std::floor(number)) {
            folds[code] = int(number);
        } else if (table::is_one_of(cell, {"test", "true"})) {
            folds[code] = 1;
        } else if (!table::is_one_of(cell, {"train", "false"}) && !table::is_missing_word(cell)) {
            throw InputError(fmt::format(
                "{}: {} is no fold; use 1 to {} for the fold that tests a row and 0 for none, or "
                "train and test",
                cells.place(column.first_row(code), *index), table::shown(cell), fold_limit));
        }
    }
    Marks marks(cells.size());
    for (std::size_t row = 0; row < marks.size(); ++row) {
        marks[row] = folds[column.code(row)];
    }
    return marks;
}

std::vector<std::size_t> rows_per_site(const Content& content,
                                       const std::vector<std::uint32_t>& rows) {
    const table::SiteNumbers& sites = content.sites();
    std::vector<std::size_t> sizes(sites.names.size());
    for (const std::uint32_t row : rows) {
        ++sizes[sites.of_row[row]];
    }
    return sizes;
}

/// Divides the sites at random into groups. A fold tests the last `fraction` of each record in its
/// group.
Marks marks_by_site(const Content& content, const std::vector<std::uint32_t>& rows, int groups,
                    double fraction, Random random) {
    std::vector<std::size_t> left = rows_per_site(content, rows);
    std::vector<std::uint32_t> shuffled;
    for (std::uint32_t site = 0; site < left.size(); ++site) {
        shuffled.insert(shuffled.end(), left[site] > 0 ? 1 : 0, site);
        left[site] = share_of(left[site], fraction);
    }
    random.shuffle(shuffled);
    std::vector<int> group(left.size());
    for (std::size_t i = 0; i < shuffled.size(); ++i) {
        group[shuffled[i]] = int(i % groups) + 1;
    }
    const std::vector<std::uint32_t> sorted = content.in_order(rows);
    Marks marks(content.table.size());
    for (auto row = sorted.rbegin(); row != sorted.rend(); ++row) {
        if (const std::uint32_t site = content.sites().of_row[*row]; left[site] > 0) {
            marks[*row] = group[site];
            --left[site];
        }
    }
    return marks;
}

Marks marks_at_random(const Content& content, const std::vector<std::uint32_t>& rows, int count,
                      Random random) {
    std::vector<std::uint32_t> shuffled = content.in_order(rows);
    random.shuffle(shuffled);
    Marks marks(content.table.size());
    for (std::size_t i = 0; i < shuffled.size(); ++i) {
        marks[shuffled[i]] = int(i % count) + 1;
    }
    return marks;
}

/// The last `count` windows, each with `fraction` of the distinct times, from earliest to latest.
Marks marks_in_future(const Content& content, const std::vector<std::uint32_t>& rows, int count,
                      double fraction, const Value& split) {
    const std::vector<double> times = content.distinct_instants(rows);
    const std::size_t window = std::max<std::size_t>(share_of(times.size(), fraction), 1);
    if (window * count >= times.size()) {
        split.refuse(
            fmt::format("the data has {}, and testing {} of {} leaves none to train on; lower "
                        "split.count or split.fraction, or choose another split",
                        counted(times.size(), "distinct time"), counted(count, "window"), window));
    }
    const std::size_t first = times.size() - window * count;
    Marks marks(content.table.size());
    for (const std::uint32_t row : rows) {
        const auto at = std::size_t(
            std::lower_bound(times.begin(), times.end(), content.instant[row]) - times.begin());
        marks[row] = at < first ? 0 : int((at - first) / window) + 1;
    }
    return marks;
}

/// Cuts each site's record into stretches of `length` steps, and deals those out to the folds.
Marks marks_in_gaps(const Content& content, const std::vector<std::uint32_t>& rows, int count,
                    double length, Random random) {
    const table::Timeline timeline = table::timeline_of(content, rows);
    const auto stretch_of = [&](std::uint32_t row) {
        return std::pair(content.sites().of_row[row],
                         std::floor(timeline.time_of(content.instant[row]) / length));
    };
    std::map<std::pair<std::uint32_t, double>, int> folds;
    for (const std::uint32_t row : rows) {
        folds.try_emplace(stretch_of(row));
    }
    std::vector<int> numbers(folds.size());
    for (std::size_t i = 0; i < numbers.size(); ++i) {
        numbers[i] = int(i % count) + 1;
    }
    random.shuffle(numbers);
    for (std::size_t i = 0; auto& entry : folds) {
        entry.second = numbers[i++];
    }
    Marks marks(content.table.size());
    for (const std::uint32_t row : rows) {
        marks[row] = folds[stretch_of(row)];
    }
    return marks;
}

/// The rows that a fold may test: those of the variables in `split.hide`, or else all.
std::vector<std::uint32_t> testable_rows(const Dataset& dataset,
                                         const std::vector<std::uint32_t>& rows,
                                         const Value& split) {
    const Value* hide = split.find("hide");
    if (hide == nullptr || hide->is_null()) {
        return rows;
    }
    if (!dataset.content().roles.variable || hide->items().empty()) {
        hide->refuse(
            "split.hide names some of several targets, which the others then help to predict; "
            "remove it");
    }
    std::vector<std::string> names;
    std::vector<std::uint32_t> hidden;
    for (const VariableRows& own : by_variable(dataset, rows)) {
        names.push_back(own.name);
        if (table::contains(hide->items(), Value(own.name))) {
            hidden.insert(hidden.end(), own.rows.begin(), own.rows.end());
        }
    }
    for (const Value& name : hide->items()) {
        if (!table::contains(names, name.text())) {
            name.refuse(fmt::format("split.hide names '{}', which is no variable with a value; {}",
                                    name.text(), suggest(name.text(), names)));
        }
    }
    std::ranges::sort(hidden);
    return hidden;
}

std::string choose_split(const Content& content, const std::vector<std::uint32_t>& rows,
                         bool tell) {
    const std::vector<std::size_t> sizes = rows_per_site(content, rows);
    const auto long_records = std::count_if(sizes.begin(), sizes.end(), [](std::size_t size) {
        return share_of(size, usual_fraction) > 0;
    });
    const bool many_times = content.distinct_instants(rows).size() >= 10;
    const bool records = many_times && 2 * std::size_t(long_records) >= sizes.size();
    const char* type = !records ? "random" : sizes.size() > 1 ? "paper" : "future";
    if (!tell) {
        return type;
    }
    log::note(fmt::format(
        "split: {}, which tests {}", type,
        !records           ? "a fifth of the rows in each fold"
        : sizes.size() > 1 ? "the last tenth of each site's record, a group of sites in each fold"
                           : "the last tenth of the record"));
    return type;
}

Marks marks_of(const Content& content, const std::vector<std::uint32_t>& rows, const Value& split,
               std::uint64_t seed) {
    const std::string& type = split["type"].text();
    if (type == "column") {
        return marks_from_column(content, split["column"]);
    }
    if (type == "files") {
        Marks marks(content.table.size(), 1);
        std::fill_n(marks.begin(), std::min(content.table.second_from, marks.size()), 0);
        return marks;
    }
    const int count = int(split["count"].count());
    if (type == "future") {
        return marks_in_future(content, rows, count, split["fraction"].number(), split);
    }
    if (type == "gaps") {
        return marks_in_gaps(content, rows, count, split["length"].number(), Random(seed));
    }
    if (type == "random") {
        return marks_at_random(content, rows, count, Random(seed));
    }
    return marks_by_site(content, rows, count, type == "paper" ? split["fraction"].number() : 1,
                         Random(seed));
}

std::set<int> selected_folds(const Marks& marks, const std::vector<std::uint32_t>& rows,
                             const Value& split) {
    std::set<int> present;
    for (const std::uint32_t row : rows) {
        present.insert(marks[row]);
    }
    present.erase(0);
    const std::string& type = split["type"].text();
    if (present.empty()) {
        split.refuse(fmt::format("the split '{}' finds no row with a target to test{}", type,
                                 type == "paper"
                                     ? ", as every site's record is too short; raise "
                                       "split.fraction, or use the split 'sites' or 'random'"
                                     : ""));
    }
    if (!split["folds"].is_list()) {
        if (const Value* count = split.find("count");
            count != nullptr && present.size() < count->count()) {
            log::note(fmt::format("the data fills only {} of the split's {}", present.size(),
                                  counted(count->count(), "fold")));
        }
        return present;
    }
    std::set<int> selected;
    for (const Value& number : split["folds"].items()) {
        if (!present.contains(int(number.count()))) {
            std::vector<std::string> names(present.size());
            std::transform(present.begin(), present.end(), names.begin(),
                           [](int fold) { return std::to_string(fold); });
            split["folds"].refuse(fmt::format("fold {} tests no row; split.folds can take {}",
                                              number.text(), listed(names)));
        }
        selected.insert(int(number.count()));
    }
    return selected;
}

}  // namespace

Dataset read_for_split(const Value& data, const Value& split) {
    const Value resolved = resolve_split(split);
    if (!resolved["type"].is("files")) {
        return Dataset::read(data);
    }
    const table::Settings settings(data);
    const Value& train = resolved["train"];
    return table::load(settings, train.is_null() ? settings.paths : std::vector{train.text()},
                       resolved["test"].text());
}

std::vector<Fold> make_folds(const Dataset& dataset, const Value& split, std::uint64_t seed,
                             bool tell) {
    const Content& content = dataset.content();
    const std::vector<std::uint32_t> rows = rows_with_target(dataset);
    Value resolved = resolve_split(split);
    if (const Value* own = resolved.find("seed"); own != nullptr && !own->is_null()) {
        seed = own->count();
    }
    const std::vector<std::uint32_t> testable = testable_rows(dataset, rows, resolved);
    if (resolved["type"].is("auto")) {
        resolved.set("type", choose_split(content, testable, tell)).erase("seed");
        resolved = resolve_split(resolved);
    }
    if (resolved["type"].is("rolling")) {
        return rolling_folds(dataset, resolved);
    }
    const Marks of_all = marks_of(content, testable, resolved, seed);
    Marks marks(of_all.size());
    for (const std::uint32_t row : testable) {
        marks[row] = of_all[row];
    }
    const bool forecasts = resolved["type"].is("future");

    std::vector<Fold> folds;
    for (const int number : selected_folds(marks, rows, resolved)) {
        Fold& fold = folds.emplace_back();
        fold.number = number;
        fold.training.reserve(rows.size());
        for (const std::uint32_t row : rows) {
            if (marks[row] == number) {
                fold.test.push_back(row);
            } else if (!forecasts || marks[row] < number) {
                fold.training.push_back(row);
            }
        }
        if (fold.training.empty()) {
            resolved.refuse(
                fmt::format("fold {} of the split '{}' tests every row, and leaves none to train "
                            "on; choose another split",
                            number, resolved["type"].text()));
        }
    }
    return folds;
}

std::vector<std::uint32_t> rows_with_target(const Dataset& dataset) {
    std::vector<std::uint32_t> rows;
    rows.reserve(dataset.size());
    for (std::uint32_t row = 0; row < dataset.size(); ++row) {
        if (dataset.content().usable(row)) {
            rows.push_back(row);
        }
    }
    return rows;
}

}  // namespace bnf
