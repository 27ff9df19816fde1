#include "maps/outputs.hpp"

#include "dataset/learned.hpp"
#include "dataset/loading.hpp"
#include "maps/geotiff_file.hpp"
#include "maps/netcdf_file.hpp"
#include "query/answers.hpp"
#include "query/extrapolation.hpp"
#include "query/prediction_file.hpp"
#include "support/interrupt.hpp"
#include "support/log.hpp"
#include "table/csv_writer.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace bnf::maps {
namespace {

/// The most values in one call to Model::draw(), if its draws cannot be streamed.
constexpr std::size_t joint_value_limit = 32'000'000;

std::string csv_cell(std::string_view text) {
    std::string cell;
    append_csv_cell(cell, text);
    return cell + ",";
}

/// The cells of a CSV row that say where and when it is.
class Labels {
public:
    Labels(const FittedModel& fitted, const Request& request)
        : encoding_(fitted.encoding), request_(request), points_(request.points) {
        const Value& time = fitted.settings["data"]["time"];
        time_column_ = time.is_scalar()                    ? time.text()
                       : has_time(fitted.settings["data"]) ? "time"
                                                           : "";
        if (encoding_.learned().areas && !points_.sites.empty()) {
            const std::string& key = fitted.settings["data"]["areas"]["key"].text();
            area_column_ = key == encoding_.learned().site_column ? "" : key;
        }
        for (const double instant : points_.instants) {
            times_.push_back(time_column_.empty() ? ""
                                                  : csv_cell(encoding_.format_instant(instant)));
        }
    }

    std::vector<std::string> header() const {
        std::vector<std::string> names;
        if (names_sites()) {
            names.push_back(encoding_.learned().site_column);
        }
        names.insert(names.end(), area_column_.empty() ? 0 : 1, area_column_);
        if (request_.over_time) {
            names.insert(names.end(), {"from", "to"});
        } else if (!time_column_.empty()) {
            names.push_back(time_column_);
        }
        if (request_.regions.empty()) {
            const std::vector<std::string>& space = encoding_.schema().space;
            names.insert(names.end(), space.begin(), space.end());
        } else {
            names.insert(names.begin(), "region");
            names.emplace_back("area");
        }
        names.insert(names.end(), encoding_.learned().several_targets ? 1 : 0, "variable");
        return names;
    }

    /// The last cell, if there are several targets.
    std::string variable;

    std::string time(std::size_t index) const {
        return request_.over_time ? times_.front() + times_.back() : times_[index];
    }

    void append(std::string& line, std::size_t time_index, std::size_t location) const {
        if (names_sites()) {
            line += csv_cell(encoding_.site_names()[points_.sites[location]]);
        }
        if (!area_column_.empty()) {
            line += csv_cell(encoding_.learned().area_at(points_.sites[location]));
        }
        line += time(time_index);
        for (std::size_t axis = 0; axis < encoding_.schema().space.size(); ++axis) {
            append_csv_number(line, points_.coordinate(encoding_, location, axis));
            line += ',';
        }
        line += variable;
    }

private:
    bool names_sites() const {
        return !points_.sites.empty() && !encoding_.learned().site_column.empty();
    }

    const Encoding& encoding_;
    const Request& request_;
    const Points& points_;
    std::string time_column_, area_column_;
    std::vector<std::string> times_;
};

void check_points(ExtrapolationCheck& check, const Encoding& encoding, const Points& points,
                  Inputs& inputs) {
    for (std::size_t first = 0; first < points.size(); first += block_rows(1)) {
        stop_if_interrupted();
        Frame frame;
        append_points(frame, encoding, points, first,
                      std::min(block_rows(1), points.size() - first));
        inputs.fill(frame);
        check.see(frame.rows());
    }
}

/// Whether any point of a mean or a total lies beyond what the model has seen.
bool reaches_beyond(const FittedModel& fitted, const Aggregate& aggregate, Inputs& inputs) {
    ExtrapolationCheck check(fitted);
    check_points(check, fitted.encoding, aggregate.points, inputs);
    return check.found_any();
}

void answer_points(const FittedModel& fitted, const Points& points, const Query& query,
                   Inputs& inputs, TakeAnswers take) {
    const std::size_t columns = query.columns().size();
    std::size_t block = block_rows(columns);
    if (query.draws > 0 && !fitted.model->traits().streams_draws) {
        block = std::min<std::size_t>(joint_value_limit / columns, 1'000'000);
        if (points.size() > block) {
            throw InputError(fmt::format(
                "this model draws all points at once, and the limit for {} draws is {} points, "
                "not {}; ask for fewer draws or points",
                query.draws, block, points.size()));
        }
    }
    const std::size_t predicted = columns - (query.extent != nullptr ? 1 : 0);
    std::size_t unanswered = 0;
    for (std::size_t first = 0; first < points.size(); first += block) {
        Frame frame;
        append_points(frame, fitted.encoding, points, first,
                      std::min(block, points.size() - first));
        inputs.fill(frame);
        const Answers answers = answer(*fitted.model, frame.rows(), query);
        for (std::size_t row = 0; row < answers.table().rows; ++row) {
            unanswered += std::ranges::all_of(answers.table().row(row).first(predicted),
                                              [](double x) { return std::isnan(x); });
        }
        take(first, answers.table());
        log::status(
            fmt::format("predicted {} of {} points", first + frame.time.size(), points.size()));
    }
    if (unanswered > 0) {
        log::warn(fmt::format("the model gives no prediction at {} of {} points; they are empty",
                              unanswered, points.size()));
    }
}

/// Answers `count` aggregates of one size, a few thousand points at a time. If their draws are to
/// be written, all are drawn at once, so that each column is one joint draw.
void answer_aggregates(const FittedModel& fitted, const Request& request, const Query& query,
                       Inputs& inputs, std::size_t count, FunctionRef<Aggregate(std::size_t)> make,
                       TakeAnswers take) {
    const bool all_at_once = query.draws > 0 && !fitted.model->traits().streams_draws;
    const std::size_t batch_points = all_at_once ? SIZE_MAX : 4096;
    for (std::size_t first = 0; first < count;) {
        std::vector<Aggregate> batch;
        for (std::size_t size = 0; size < batch_points && first + batch.size() < count;) {
            size += batch.emplace_back(make(first + batch.size())).points.size();
            if (all_at_once && batch.size() > 1 && size > 250'000) {
                throw InputError(
                    "this model draws all points at once, and the limit for written draws of "
                    "means or totals is 250000 points; leave out the draws, or ask for less");
            }
        }
        Query unmarked = query;
        unmarked.extent = nullptr;
        const std::vector<double> summaries = summarise_aggregates(
            *fitted.model, fitted.encoding, inputs, batch, unmarked, request.samples);
        std::vector<double> values;
        for (std::size_t k = 0; k < batch.size(); ++k) {
            const auto row = view(summaries, batch.size(), summaries.size() / batch.size()).row(k);
            values.insert(values.end(), row.begin(), row.end());
            if (query.extent != nullptr) {
                values.push_back(reaches_beyond(fitted, batch[k], inputs) ? 1 : 0);
            }
        }
        take(first, view(values, batch.size(), values.size() / batch.size()));
        first += batch.size();
        log::status(fmt::format("summarised {} of {}", first, count));
    }
}

/// Gives an aggregate over space its time, or the whole period.
Aggregate at_times(Aggregate aggregate, const Request& request, std::size_t time_index) {
    const std::vector<double>& instants = request.points.instants;
    aggregate.points.instants = request.over_time ? instants : std::vector{instants[time_index]};
    if (request.over_time == Statistic::mean) {
        for (double& weight : aggregate.weights) {
            weight /= static_cast<double>(instants.size());
        }
    }
    return aggregate;
}

std::size_t write_regions(const FittedModel& fitted, const Request& request, const Query& query,
                          Inputs& inputs, const Labels& labels, PredictionFile& file) {
    std::vector<Aggregate> regions;
    std::vector<double> areas;
    for (const Region& region : request.regions) {
        Aggregate& total = regions.emplace_back(
            total_over(region, request.resolution, fitted.encoding.schema().geographic()));
        areas.push_back(std::accumulate(total.weights.begin(), total.weights.end(), 0.0));
        for (double& weight : total.weights) {
            weight /= request.over_space == Statistic::mean ? areas.back() : 1;
        }
    }
    const std::size_t times = request.over_time ? 1 : request.points.instants.size();
    answer_aggregates(
        fitted, request, query, inputs, regions.size() * times,
        [&](std::size_t row) { return at_times(regions[row / times], request, row % times); },
        [&](std::size_t first, View<const double> answers) {
            file.write_rows(answers, [&](std::string& line, std::size_t r) {
                const std::size_t region = (first + r) / times;
                line += csv_cell(request.regions[region].name) + labels.time((first + r) % times) +
                        fmt::format("{:.8g},", areas[region]) + labels.variable;
            });
        });
    return regions.size() * times;
}

/// A row for each location, and for each time unless they are summed over.
std::size_t answer_locations(const FittedModel& fitted, const Request& request, const Query& query,
                             Inputs& inputs, TakeAnswers take) {
    const Points& points = request.points;
    if (!request.over_time) {
        answer_points(fitted, points, query, inputs, take);
        return points.size();
    }
    const auto over_period = [&](std::size_t location) {
        Aggregate one{{}, {1.0}};
        if (points.grid) {
            one.points.others = {points.grid->centre(points.grid->cells[location])};
        } else {
            one.points.sites = {points.sites[location]};
        }
        return at_times(std::move(one), request, 0);
    };
    answer_aggregates(fitted, request, query, inputs, points.locations(), over_period, take);
    return points.locations();
}

std::size_t write_netcdf(const FittedModel& fitted, const Request& request, const Query& query,
                         Inputs& inputs, const std::filesystem::path& out) {
    if (!request.regions.empty()) {
        throw InputError("regions are written as CSV; give --out a name that ends in .csv");
    }
    const auto stated = [&](const char* key) {
        const Value value =
            table::for_variable(fitted.settings["data"], key, inputs.variables().front());
        return value.is_null() ? "" : value.text();
    };
    const char* method = !request.over_time                     ? ""
                         : request.over_time == Statistic::mean ? "mean"
                                                                : "sum";
    NetcdfFile file(
        out, fitted.encoding, request.points, query.columns(),
        {stated("units"), method, has_time(fitted.settings["data"]), stated("space_units"),
         inputs.variables()[0].empty() ? fitted.encoding.schema().target : inputs.variables()[0]});
    const std::size_t rows = answer_locations(
        fitted, request, query, inputs,
        [&](std::size_t first, View<const double> answers) { file.write(first, answers); });
    file.commit();
    return rows;
}

std::size_t write_geotiff(const FittedModel& fitted, const Request& request, const Query& query,
                          Inputs& inputs, const std::filesystem::path& out) {
    const table::Settings settings =
        table::model_settings(fitted.settings["data"], fitted.encoding.schema());
    std::vector<std::string> times;
    times.reserve(request.points.instants.size());
    for (const double instant : request.points.instants) {
        times.push_back(settings.time.empty() ? "" : fitted.encoding.format_instant(instant));
    }
    if (request.over_time) {
        times = {times.front() + ".." + times.back()};
    }
    GeoTiffFile file(out, request.points, times, query.columns(), settings.coordinate_system());
    const std::size_t rows = answer_locations(
        fitted, request, query, inputs,
        [&](std::size_t first, View<const double> answers) { file.write(first, answers); });
    file.commit();
    return rows;
}

/// Gives the query the column that marks points beyond the model's extent, if there are any.
void check_request(const FittedModel& fitted, const Request& request, Query& query,
                   Inputs& inputs) {
    check_point_count(request.points);
    if (request.aggregates()) {
        check_aggregation(*fitted.model, query);
    }
    ExtrapolationCheck check(fitted);
    check_points(check, fitted.encoding, request.points, inputs);
    for (const Region& region : request.regions) {
        Points points =
            total_over(region, request.resolution, fitted.encoding.schema().geographic()).points;
        points.instants = request.points.instants;
        check_points(check, fitted.encoding, points, inputs);
    }
    check.warn();
    query.extent = check.found_any() ? &fitted.extent : nullptr;
}

}  // namespace

bool names_geotiff(const std::filesystem::path& file) {
    return table::is_one_of(table::lowered(file.extension().string()), {".tif", ".tiff"});
}

void answer_request(const FittedModel& fitted, const Request& request, Query& query, Inputs& inputs,
                    TakeAnswers take) {
    check_request(fitted, request, query, inputs);
    answer_locations(fitted, request, query, inputs, take);
}

std::size_t write_request(const FittedModel& fitted, const Request& request, Query query,
                          Inputs& inputs, const std::filesystem::path& out) {
    check_request(fitted, request, query, inputs);
    if (out.extension() == ".nc") {
        inputs.choose_only_variable("a NetCDF file");
        return write_netcdf(fitted, request, query, inputs, out);
    }
    if (names_geotiff(out)) {
        inputs.choose_only_variable("a GeoTIFF file");
        return write_geotiff(fitted, request, query, inputs, out);
    }
    Labels labels(fitted, request);
    PredictionFile file(out);
    file.write_header(labels.header(), query.columns());
    const auto write_locations = [&](std::size_t first, View<const double> answers) {
        const std::size_t locations = request.points.locations();
        file.write_rows(answers, [&](std::string& line, std::size_t r) {
            labels.append(line, (first + r) / locations, (first + r) % locations);
        });
    };
    std::size_t rows = 0;
    for (const std::string& variable : inputs.variables()) {
        inputs.choose(variable);
        labels.variable = variable.empty() ? "" : csv_cell(variable);
        rows += request.regions.empty()
                    ? answer_locations(fitted, request, query, inputs, write_locations)
                    : write_regions(fitted, request, query, inputs, labels, file);
    }
    file.commit();
    return rows;
}

}  // namespace bnf::maps
