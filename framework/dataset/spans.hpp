// Rows whose values are means or totals over a period or an area.
#pragma once

#include "dataset/content.hpp"
#include "time/timeline.hpp"

namespace bnf::table {

/// Gives the rows that name an area its centroid as their coordinates, and reads the polygons if
/// `settings` has none yet. Refuses a key with no polygon.
void place_at_centroids(Table& table, Settings& settings);

/// By row, the index of its area, or -1 for a point.
std::vector<std::int32_t> areas_of_rows(const Table& table, std::size_t key,
                                        const std::vector<NamedArea>& areas);

/// The cells of `data.time_end` that are not empty, as a table of one column; and their rows.
Table stated_ends(const Table& table, std::size_t column, std::vector<std::uint32_t>& rows);

/// By row, the instant at which its period ends, or NaN. Refuses one that is not after its start.
std::vector<double> read_ends(const Content& content);

/// The starts and the ends of some rows, distinct and ascending.
std::vector<double> boundaries_of(const Content& content, std::span<const std::uint32_t> rows);

/// A step that is finer than the periods, so that monthly means give daily values: at most a day,
/// an hour or 1, whichever is the longest that the boundaries keep to.
std::optional<Step> step_within(const Timeline& of_boundaries);

/// A row's last step: the one before its end, or its own time.
double last_time_of(const Content& content, std::uint32_t row, const Timeline& timeline);

/// The size of a row's area times its steps, each only if the value is a total over it.
double size_of_total(const Content& content, std::size_t row, const Timeline& timeline);

/// Periods that each stop one step short of the next were probably written with their last days.
void warn_of_inclusive_ends(const Content& content, std::span<const std::uint32_t> rows,
                            const Timeline& timeline);

}  // namespace bnf::table
