#include "query/points.hpp"

#include "dataset/content.hpp"
#include "query/extrapolation.hpp"
#include "store/record.hpp"
#include "support/listener.hpp"
#include "support/log.hpp"
#include "support/parallel.hpp"
#include "support/suggest.hpp"
#include "table/csv_writer.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <future>

namespace bnf {
namespace {

/// The most rows that one call to Model::draw() gets, when its draws cannot be streamed.
std::size_t joint_row_limit(const Query& query) {
    constexpr std::size_t most_rows = 1'000'000;
    constexpr std::size_t most_cells = 32'000'000;
    return std::min(most_rows, most_cells / query.columns().size());
}

/// Whether the query's draws cannot be streamed. Then it refuses too many points.
bool needs_one_block(const FittedModel& fitted, const PointReader& reader, const Query& query) {
    const ModelTraits traits = fitted.model->traits();
    const bool all_at_once = query.draws > 0 && traits.draws && !traits.streams_draws;
    if (all_at_once && reader.size() > joint_row_limit(query)) {
        throw InputError(fmt::format(
            "this model draws at all points at once, and for {} draws the limit is {} points, but "
            "{} has {}; ask for fewer draws or points",
            query.draws, joint_row_limit(query), reader.columns().source, reader.size()));
    }
    return all_at_once;
}

void add_observed(Observed& observed, const Dataset& dataset, std::span<const std::uint32_t> rows) {
    for (const std::uint32_t row : rows) {
        observed.values.push_back(dataset.target(row));
        if (const Censoring side = dataset.content().censoring(row); side != Censoring::none) {
            observed.censored.resize(observed.values.size());
            observed.censored.back() = side;
        }
    }
    observed.censored.resize(observed.censored.empty() ? 0 : observed.values.size());
}

/// Whether a row's variable must be written after its cells, as none of them is called so.
bool adds_variable(const Dataset& dataset) {
    return dataset.content().roles.variable && !table::contains(dataset.header(), "variable");
}

/// Points that are predicted together. The reader hands them out in parts.
struct PointBlock {
    std::vector<Dataset> parts;
    Frame frame;
    Observed observed;

    std::size_t size() const { return observed.values.size(); }

    /// Replaces the points with up to `wanted` more; false if there are none. Unless the block
    /// must be `whole`, it is shorter for a file with many columns.
    bool read(PointReader& reader, const Encoding& encoding, std::size_t wanted, bool whole) {
        constexpr std::size_t most_cells = 1 << 21;
        parts.clear();
        frame.clear();
        observed = {};
        while (size() < wanted) {
            const std::optional<Dataset> part = reader.next(wanted - size());
            if (!part) {
                break;
            }
            const Frame encoded = encoding.frame(*part, every_row(*part));
            const Rows rows = encoded.rows();
            for (std::size_t r = 0; r < rows.size(); ++r) {
                frame.append(rows, r);
            }
            add_observed(observed, *part, every_row(*part));
            parts.push_back(*part);
            if (!whole && size() * part->header().size() > most_cells) {
                break;
            }
        }
        return !parts.empty();
    }
};

/// Counts the cells without an answer, to say so once at the end.
class Gaps {
public:
    void count(const Answers& answers) {
        missing_.resize(answers.columns.size());
        const View<const double> table = answers.table();
        for (std::size_t r = 0; r < table.rows; ++r) {
            for (std::size_t c = 0; c < table.columns; ++c) {
                missing_[c] += std::isnan(table(r, c)) ? 1 : 0;
            }
        }
    }

    void report(const Query& query, std::size_t rows, const std::string& target) const {
        const std::vector<std::string> columns = query.columns();
        const std::size_t unreported = query.draws + (query.extent != nullptr ? 1 : 0);
        for (std::size_t c = 0; c < std::min(missing_.size(), columns.size() - unreported); ++c) {
            const bool needs_target = columns[c] == "log_density";
            if (needs_target && missing_[c] == rows) {
                throw InputError(fmt::format(
                    "a log density needs observed values, but no point has one in a column '{}'",
                    target));
            }
            if (!needs_target && missing_[c] > 0) {
                log::warn(
                    fmt::format("the model gives no {} at {} of {} rows; those cells are empty",
                                columns[c], missing_[c], rows));
            }
        }
    }

private:
    std::vector<std::size_t> missing_;
};

/// The reader makes do without a column that it cannot find, which would hide a mistaken name.
void check_named_columns(const FittedModel& fitted, const table::Table& cells,
                         const Value& overrides) {
    const auto has = [&](const Value& name) {
        return name.is_scalar() && table::find_column(cells.header, name.text(), cells.source);
    };
    for (const std::string_view key : {"time", "space", "site", "target"}) {
        const Value* given = overrides.find(key);
        if (given == nullptr || given->is_null()) {
            continue;
        }
        for (const Value& name : given->is_list() ? given->items() : std::vector{*given}) {
            if (has(name) || (key == "target" && given->items().size() > 1)) {
                continue;
            }
            const std::string problem =
                fmt::format("{} has no column '{}'", cells.source, name.text());
            const Value& own = fitted.settings["data"][key];
            if ((key != "site" && key != "target") || !has(own)) {
                given->refuse(fmt::format("{}, so this has no effect; {}", problem,
                                          suggest(name.text(), cells.header)));
            }
            log::warn(fmt::format("{}; with this data.{}, its column '{}' is not used", problem,
                                  key, own.text()));
        }
    }
}

bool any_point_beyond(const FittedModel& fitted, PointReader reader) {
    ExtrapolationCheck check(fitted);
    for (PointBlock block;
         !check.found_any() && block.read(reader, fitted.encoding, block_rows(1), false);) {
        check.see(block.frame.rows());
    }
    return check.found_any();
}

}  // namespace

std::vector<Interval> reportable_intervals(const Dataset& dataset,
                                           std::span<const std::uint32_t> rows) {
    const table::Content& content = dataset.content();
    // By variable, the lowest of the lower limits and the highest of the upper ones.
    std::map<std::string_view, Interval> widest;
    const auto widest_of = [&](std::size_t row) -> Interval& {
        return widest.try_emplace(content.variable(row), Interval{NAN, NAN}).first->second;
    };
    for (std::size_t row = 0; row < content.censored.size(); ++row) {
        if (content.censored[row] == Censoring::below) {
            widest_of(row)[0] = std::fmin(widest_of(row)[0], content.target[row]);
        } else if (content.censored[row] == Censoring::above) {
            widest_of(row)[1] = std::fmax(widest_of(row)[1], content.target[row]);
        }
    }
    std::vector<Interval> intervals(widest.empty() ? 0 : rows.size());
    for (std::size_t r = 0; r < intervals.size(); ++r) {
        const auto [low, high] = widest_of(rows[r]);
        const double y = content.target[rows[r]];
        const Censoring side = content.censoring(rows[r]);
        intervals[r] = {side == Censoring::below ? y
                        : low <= y               ? low
                                                 : -HUGE_VAL,
                        side == Censoring::above ? y
                        : high >= y              ? high
                                                 : HUGE_VAL};
    }
    return intervals;
}

Answers answer(const FittedModel& fitted, const Dataset& dataset,
               std::span<const std::uint32_t> rows, const Query& query) {
    Observed observed;
    add_observed(observed, dataset, rows);
    if (query.crps) {
        observed.reportable = reportable_intervals(dataset, rows);
    }
    return answer(*fitted.model, fitted.encoding.frame(dataset, rows).rows(), query, observed);
}

std::vector<ScoredRow> scored_rows(const Answers& answers, const Dataset& dataset,
                                   std::span<const std::uint32_t> rows) {
    const View<const double> table = answers.table();
    std::vector<ScoredRow> scored;
    scored.reserve(rows.size());
    for (std::size_t r = 0; r < rows.size(); ++r) {
        scored.push_back({.y = dataset.target(rows[r]),
                          .mean = table(r, 0),
                          .low = table(r, 2),
                          .median = table(r, 3),
                          .high = table(r, 4),
                          .crps = table(r, 5)});
        if (!answers.angular.empty() && answers.angular[r]) {
            scored.back() = unwrapped(scored.back());
        }
    }
    return scored;
}

std::vector<std::pair<std::string, Scores>> scores_by_variable(
    std::span<const ScoredRow> scored, const Dataset& dataset,
    std::span<const std::uint32_t> rows) {
    std::vector<std::pair<std::string, Scores>> all;
    for (const VariableRows& own : by_variable(dataset, rows)) {
        all.emplace_back(own.name, score(picked(scored, own.places)));
    }
    return all;
}

std::vector<std::string> echoed_header(const Dataset& dataset) {
    std::vector<std::string> names = dataset.header();
    names.insert(names.end(), adds_variable(dataset) ? 1 : 0, "variable");
    return names;
}

void write_predictions(PredictionFile& out, const Dataset& dataset,
                       std::span<const std::uint32_t> rows, View<const double> answers,
                       PredictionFile::Echo more) {
    const std::size_t columns = dataset.header().size();
    const bool with_variable = adds_variable(dataset);
    out.write_rows(answers, [&](std::string& line, std::size_t r) {
        for (std::size_t c = 0; c < columns; ++c) {
            append_csv_cell(line, dataset.cell(rows[r], c));
            line += ',';
        }
        if (with_variable) {
            append_csv_cell(line, dataset.content().variable(rows[r]));
            line += ',';
        }
        more(line, r);
    });
}

void check_overrides(const FittedModel& fitted, const Value& overrides) {
    const bool dated = fitted.encoding.schema().step_seconds > 0;
    for (const std::string& key : overrides.keys()) {
        const Value& value = overrides[key];
        if (table::is_one_of(key, {"path", "frequency", "units", "support"})) {
            value.refuse(
                fmt::format("data.{} belongs to the fitted model, and has no effect here; leave it "
                            "out, or give "
                            "it to `bnf fit`",
                            key));
        }
        if (!dated && table::is_one_of(key, {"timezone", "date_order", "first_year"})) {
            value.refuse(fmt::format(
                "data.{} has no effect, as this model's times are plain numbers; leave it out",
                key));
        }
    }
}

PointReader open_points(const FittedModel& fitted, const std::filesystem::path& points,
                        const Value& overrides) {
    check_overrides(fitted, overrides);
    PointReader reader(points, fitted.settings["data"], fitted.encoding, overrides);
    check_named_columns(fitted, reader.columns(), overrides);
    return reader;
}

void answer_points(const FittedModel& fitted, PointReader& reader, Query query,
                   FunctionRef<void(std::size_t, const Answers&)> take) {
    const bool all_at_once = needs_one_block(fitted, reader, query);
    const std::size_t wanted =
        all_at_once ? reader.size()
                    : std::min<std::size_t>(block_rows(query.columns().size()), 1 << 16);
    ExtrapolationCheck check(fitted, reader.columns().source, reader.columns().line_word);
    Gaps gaps;
    std::size_t done = 0;
    for (PointBlock block; block.read(reader, fitted.encoding, wanted, true);) {
        check.see(block.frame.rows());
        query.extent = check.found_any() ? &fitted.extent : nullptr;
        const Answers answers = answer(*fitted.model, block.frame.rows(), query, block.observed);
        gaps.count(answers);
        take(done, answers);
        done += block.size();
    }
    gaps.report(query, done, fitted.encoding.schema().target);
    check.warn();
}

std::size_t predict_points(const FittedModel& fitted, const std::filesystem::path& points,
                           const Value& overrides, Query query, const std::filesystem::path& file) {
    std::optional<PredictionFile> out(file);
    PointReader reader = open_points(fitted, points, overrides);
    const bool all_at_once = needs_one_block(fitted, reader, query);
    const std::size_t wanted = all_at_once ? reader.size() : block_rows(query.columns().size());
    ExtrapolationCheck check(fitted, reader.columns().source, reader.columns().line_word);
    Gaps gaps;
    std::size_t done = 0;
    PointBlock block, next;
    const auto read_next = [&, listener = current_listener()] {
        const Listening listening(listener);
        return next.read(reader, fitted.encoding, wanted, all_at_once);
    };
    std::future<bool> more = std::async(std::launch::deferred, read_next);
    while (more.get()) {
        std::swap(block, next);
        // The header depends on all the points. A file can be begun again if a late one changes
        // it, but for a pipe they must be looked at first.
        check.see(block.frame.rows());
        const bool looks_ahead =
            done == 0 && block.size() < reader.size() && !out->can_start_again();
        if (query.extent == nullptr &&
            (check.found_any() ||
             (looks_ahead && any_point_beyond(fitted, open_points(fitted, points, overrides))))) {
            query.extent = &fitted.extent;
            if (done > 0) {
                out.reset();
                return predict_points(fitted, points, overrides, query, file);
            }
        }
        // The next block is parsed while this one is predicted and written.
        more = std::async(threads() > 1 ? std::launch::async : std::launch::deferred, read_next);
        const Answers answers = answer(*fitted.model, block.frame.rows(), query, block.observed);
        if (done == 0) {
            out->write_header(echoed_header(block.parts.front()), answers.columns);
        }
        std::size_t first = 0;
        for (const Dataset& part : block.parts) {
            write_predictions(*out, part, every_row(part),
                              answers.table().slice_rows(first, part.size()));
            first += part.size();
        }
        gaps.count(answers);
        done += first;
        log::status(fmt::format("predicted {} of {} rows", done, reader.size()));
    }
    log::status("");
    gaps.report(query, done, fitted.encoding.schema().target);
    check.warn();
    out->commit();
    return done;
}

}  // namespace bnf
