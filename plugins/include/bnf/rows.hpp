// A table as plugins see it: numbers only, with time and coordinates in double.
#pragma once

#include <bnf/view.hpp>

#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace bnf {

struct Exogenous {
    std::string name{};
    /// For a categorical column, the levels seen in training, sorted. Empty for a numeric one.
    std::vector<std::string> levels{};
};

/// What the columns of Rows mean. It is learned from the training rows alone, and is the same
/// when a model is fitted and whenever it predicts.
struct Schema {
    std::string target{};
    std::vector<std::string> space{};
    /// Which columns of `space` hold degrees. Both are -1 for planar coordinates. Longitudes are
    /// unwrapped around the training sites: they are continuous, and may lie outside -180..180.
    int latitude = -1;
    int longitude = -1;
    std::vector<Exogenous> exogenous{};
    /// The mean length of a time step (a month is 2,629,800 s); 0 when time is a plain number.
    double step_seconds = 0;
    /// Time 0, in seconds since 1970 on the local clock; or as the plain number.
    double origin = 0;
    /// Whether every training time is a whole number of steps.
    bool regular = true;
    /// The number of training sites.
    std::size_t sites = 0;

    bool geographic() const { return latitude >= 0; }
};

/// A view of some rows. Training rows come sorted by time and then site, whatever the file's
/// order, and all have a target. Sites and times may repeat, or never repeat.
struct Rows {
    const Schema* schema = nullptr;
    /// Steps since the first training row; fractional when times are irregular.
    std::span<const double> time{};
    /// As `time`, but following the local clock through summer time. Cycles use this one.
    std::span<const double> clock{};
    View<const double> space{};
    /// A categorical column holds its level's index, or -1 for a level unseen in training.
    View<const double> exogenous{};
    /// Below `schema->sites`, or -1 for a site unseen in training. A model that is fitted to a
    /// subset of the training rows may meet any site here for the first time.
    std::span<const std::int32_t> site{};
    /// Empty unless the experiment names an exposure column.
    std::span<const double> exposure{};
    /// Empty when predicting.
    std::span<const double> target{};
    /// The row's line in its file, for messages.
    std::span<const std::int64_t> line{};

    std::size_t size() const { return time.size(); }

    Rows slice(std::size_t first, std::size_t count) const {
        const auto part = [&](auto column) {
            return column.empty() ? column : column.subspan(first, count);
        };
        return {schema,
                part(time),
                part(clock),
                space.slice_rows(first, count),
                exogenous.slice_rows(first, count),
                part(site),
                part(exposure),
                part(target),
                part(line)};
    }
};

/// Rows that own their numbers. The schema must outlive the frame.
struct Frame {
    const Schema* schema = nullptr;
    std::vector<double> time{}, clock{}, space{}, exogenous{};
    std::vector<std::int32_t> site{};
    std::vector<double> exposure{}, target{};
    std::vector<std::int64_t> line{};

    Rows rows() const {
        return {schema,
                time,
                clock,
                view(space, time.size(), schema->space.size()),
                view(exogenous, time.size(), schema->exogenous.size()),
                site,
                exposure,
                target,
                line};
    }

    /// Empties the frame and keeps its memory.
    void clear() {
        for (auto* column : {&time, &clock, &space, &exogenous, &exposure, &target}) {
            column->clear();
        }
        site.clear();
        line.clear();
    }

    void append(const Rows& from, std::size_t r) {
        schema = from.schema;
        const auto copy = [r](auto& to, const auto& column) {
            if (!column.empty()) {
                to.push_back(column[r]);
            }
        };
        copy(time, from.time);
        copy(clock, from.clock);
        copy(site, from.site);
        copy(exposure, from.exposure);
        copy(target, from.target);
        copy(line, from.line);
        for (const double x : from.space.row(r)) {
            space.push_back(x);
        }
        for (const double x : from.exogenous.row(r)) {
            exogenous.push_back(x);
        }
    }
};

/// Copies the rows with the given indices, in that order.
template <class Indices>
Frame select(const Rows& from, const Indices& indices) {
    Frame frame{.schema = from.schema};
    for (const auto r : indices) {
        frame.append(from, static_cast<std::size_t>(r));
    }
    return frame;
}

}  // namespace bnf
