// Predictions on grids, at known sites and over regions, written as a table, NetCDF or GeoTIFF.
#pragma once

#include "maps/aggregate.hpp"
#include "store/fitted_model.hpp"

namespace bnf::maps {

enum class Statistic { mean, total };

bool names_geotiff(const std::filesystem::path& file);

struct Request {
    /// The times and, unless there are regions, the locations.
    Points points{};
    std::vector<Region> regions{};
    /// Of the cells that regions are cut into.
    std::optional<double> resolution{};
    Statistic over_space = Statistic::mean;
    /// Without it, each time has its own row.
    std::optional<Statistic> over_time{};
    /// The number of joint draws behind a mean or total.
    std::size_t samples = 1000;

    bool aggregates() const { return !regions.empty() || over_time; }
};

/// Writes NetCDF if the name ends in .nc, and returns the number of predictions. Any that
/// lie beyond the model's extent are warned of, and marked in a last column.
std::size_t write_request(const FittedModel& fitted, const Request& request, Query query,
                          Inputs& inputs, const std::filesystem::path& out);

/// Takes a block of answers, and the number of its first row.
using TakeAnswers = FunctionRef<void(std::size_t, View<const double>)>;

/// The same in memory, for a request without regions. `query` is left with the columns answered.
void answer_request(const FittedModel& fitted, const Request& request, Query& query, Inputs& inputs,
                    TakeAnswers take);

}  // namespace bnf::maps
