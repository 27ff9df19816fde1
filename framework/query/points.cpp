#include "query/points.hpp"

#include "support/log.hpp"
#include "table/csv_writer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace bnf {
namespace {

/// The most rows that one call to Model::draw() gets, when its draws cannot be streamed.
std::size_t joint_row_limit(const Query& query) {
    constexpr std::size_t most_rows = 1'000'000;
    constexpr std::size_t most_cells = 32'000'000;
    return std::min(most_rows, most_cells / query.columns().size());
}

std::vector<std::uint32_t> every_row(const Dataset& dataset) {
    std::vector<std::uint32_t> rows(dataset.size());
    std::iota(rows.begin(), rows.end(), 0);
    return rows;
}

/// Points that are predicted together. The reader hands them out in parts.
struct PointBlock {
    std::vector<Dataset> parts;
    Frame frame;
    std::vector<double> observed;

    /// Replaces the points with up to `wanted` more; false if there are none. Unless the block
    /// must be `whole`, it is shorter for a file with many columns.
    bool read(PointReader& reader, const Encoding& encoding, std::size_t wanted, bool whole) {
        constexpr std::size_t most_cells = 1 << 21;
        parts.clear();
        frame.clear();
        observed.clear();
        while (observed.size() < wanted) {
            const std::optional<Dataset> part = reader.next(wanted - observed.size());
            if (!part) {
                break;
            }
            const Frame encoded = encoding.frame(*part, every_row(*part));
            const Rows rows = encoded.rows();
            for (std::size_t r = 0; r < rows.size(); ++r) {
                frame.append(rows, r);
                observed.push_back(part->target(r));
            }
            parts.push_back(*part);
            if (!whole && observed.size() * part->header().size() > most_cells) {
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
        for (std::size_t c = 0; c < std::min(missing_.size(), columns.size() - query.draws); ++c) {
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

}  // namespace

Answers answer(const FittedModel& fitted, const Dataset& dataset,
               std::span<const std::uint32_t> rows, const Query& query) {
    std::vector<double> observed;
    if (query.log_density || query.crps) {
        observed.reserve(rows.size());
        for (const std::uint32_t row : rows) {
            observed.push_back(dataset.target(row));
        }
    }
    return answer(*fitted.model, fitted.encoding.frame(dataset, rows).rows(), query, observed);
}

void write_predictions(PredictionFile& out, const Dataset& dataset,
                       std::span<const std::uint32_t> rows, View<const double> answers) {
    const std::size_t columns = dataset.header().size();
    out.write_rows(answers, [&](std::string& line, std::size_t r) {
        for (std::size_t c = 0; c < columns; ++c) {
            append_csv_cell(line, dataset.cell(rows[r], c));
            line += ',';
        }
    });
}

std::size_t predict_points(const FittedModel& fitted, const std::filesystem::path& points,
                           const Value& overrides, const Query& query, PredictionFile& out) {
    PointReader reader(points, fitted.settings["data"], fitted.encoding, overrides);
    const ModelTraits traits = fitted.model->traits();
    const bool all_at_once = query.draws > 0 && traits.draws && !traits.streams_draws;
    if (all_at_once && reader.size() > joint_row_limit(query)) {
        throw InputError(fmt::format(
            "this model draws at all points at once, and for {} draws the limit is {} points, but "
            "{} has {}; ask for fewer draws or points",
            query.draws, joint_row_limit(query), points.string(), reader.size()));
    }

    const std::size_t wanted = all_at_once ? reader.size() : block_rows(query.columns().size());
    Gaps gaps;
    std::size_t done = 0;
    for (PointBlock block; block.read(reader, fitted.encoding, wanted, all_at_once);) {
        const Answers answers = answer(*fitted.model, block.frame.rows(), query, block.observed);
        if (done == 0) {
            out.write_header(block.parts.front().header(), answers.columns);
        }
        std::size_t first = 0;
        for (const Dataset& part : block.parts) {
            write_predictions(out, part, every_row(part),
                              answers.table().slice_rows(first, part.size()));
            first += part.size();
        }
        gaps.count(answers);
        done += first;
        log::status(fmt::format("predicted {} of {} rows", done, reader.size()));
    }
    log::status("");
    gaps.report(query, done, fitted.encoding.schema().target);
    return done;
}

}  // namespace bnf
