#include "maps/netcdf_file.hpp"

#include "dataset/learned.hpp"
#include "support/installation.hpp"
#include "support/log.hpp"

#include <fmt/core.h>
#include <netcdf.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace bnf::maps {
namespace {

constexpr std::string_view wgs84_wkt =
    R"(GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],)"
    R"(PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]])";

/// CF names hold only letters, digits and underscores: q0.025 becomes q0_025.
std::string cf_name(const std::string& column) {
    std::string name;
    for (const char letter : column) {
        name += letter == '.'   ? "_"
                : letter == '-' ? "minus"
                : letter == '+' ? ""
                                : std::string{letter};
    }
    return name;
}

std::string long_name(const std::string& column, const std::string& target) {
    if (column == "extrapolated") {
        return "whether the point lies beyond all that the model has seen";
    }
    if (column.starts_with('q')) {
        return fmt::format("{} quantile of {}", column.substr(1), target);
    }
    if (column.starts_with("p_above_")) {
        return fmt::format("probability that {} exceeds {}", target, column.substr(8));
    }
    std::string words = column == "sd" ? "standard deviation" : column;
    std::replace(words.begin(), words.end(), '_', ' ');
    return fmt::format("{} of {}", words, target);
}

std::string units_of(const std::string& column, const std::string& units) {
    if (column.starts_with("p_above_") || column == "extrapolated") {
        return "1";
    }
    return column.ends_with("variance") && !units.empty() ? "(" + units + ")^2" : units;
}

}  // namespace

NetcdfFile::NetcdfFile(const std::filesystem::path& file, const Encoding& encoding,
                       const Points& points, const std::vector<std::string>& columns,
                       Quantity quantity)
    : name_(file),
      file_(file),
      encoding_(encoding),
      points_(points),
      quantity_(std::move(quantity)) {
    if (file_.temporary().empty()) {
        throw InputError(fmt::format("{} is not a plain file, which NetCDF needs", file.string()));
    }
    // The classic format: every reader opens it, and the same numbers give the same bytes.
    check(nc_create(std::filesystem::absolute(file_.temporary()).c_str(),
                    NC_CLOBBER | NC_64BIT_OFFSET, &id_));
    attribute(NC_GLOBAL, "Conventions", "CF-1.8");
    attribute(NC_GLOBAL, "title", "Predictions of " + quantity_.name);
    attribute(NC_GLOBAL, "source", fmt::format("bnf {}", version()));
    attribute(NC_GLOBAL, "history", "written by bnf predict");
    std::vector<int> dimensions =
        quantity_.has_time ? std::vector{define_time()} : std::vector<int>();
    std::ranges::copy(points.grid ? define_grid(*points.grid) : define_sites(),
                      std::back_inserter(dimensions));
    for (const std::string& column : columns) {
        define_answer(column, dimensions);
    }
    check(nc_enddef(id_));
    write_coordinates();
}

NetcdfFile::~NetcdfFile() {
    if (id_ >= 0) {
        nc_abort(id_);
    }
}

void NetcdfFile::check(int status) const {
    if (status != NC_NOERR) {
        throw std::runtime_error(
            fmt::format("cannot write {}: {}; what was there before is unchanged", name_.string(),
                        nc_strerror(status)));
    }
}

int NetcdfFile::dimension(const char* name, std::size_t length) {
    int id = 0;
    check(nc_def_dim(id_, name, length, &id));
    return id;
}

int NetcdfFile::variable(const std::string& name, int type, const std::vector<int>& dimensions) {
    int id = 0;
    check(nc_def_var(id_, name.c_str(), type, static_cast<int>(dimensions.size()),
                     dimensions.data(), &id));
    return id;
}

void NetcdfFile::attribute(int variable, const char* name, const std::string& text) {
    if (!text.empty()) {
        check(nc_put_att_text(id_, variable, name, text.size(), text.data()));
    }
}

void NetcdfFile::attribute(int variable, const char* name, double number) {
    check(nc_put_att_double(id_, variable, name, NC_DOUBLE, 1, &number));
}

int NetcdfFile::define_time() {
    const int along = dimension("time", NC_UNLIMITED);
    const int time = variable("time", NC_DOUBLE, {along});
    const table::Timeline& timeline = encoding_.learned().timeline;
    std::vector<double> values = points_.instants;
    if (!quantity_.over_time.empty()) {
        values = {values.front(), timeline.period_of(values.front()).first,
                  timeline.period_of(values.back()).second};
    }
    attribute(time, "long_name", "time");
    attribute(time, "axis", "T");
    if (const double step = encoding_.schema().step_seconds; step > 0) {
        // A date is a day of the local calendar, as in the CSV. A time of day is in UTC.
        constexpr double day = 86400;
        for (double& value : values) {
            value = step >= day ? timeline.zone().local(value) / day : value;
        }
        attribute(time, "standard_name", "time");
        attribute(time, "units",
                  fmt::format("{} since 1970-01-01 00:00:00", step >= day ? "days" : "seconds"));
        attribute(time, "calendar", "proleptic_gregorian");
    }
    if (!quantity_.over_time.empty()) {
        period_ = {values[1], values[2]};
        period_id_ = variable("time_bounds", NC_DOUBLE, {along, dimension("ends", 2)});
        attribute(time, "bounds", "time_bounds");
        values.resize(1);
    }
    coordinates_.emplace_back(time, std::move(values));
    return along;
}

int NetcdfFile::define_axis(const std::string& name, int dimension, std::size_t axis) {
    const Schema& schema = encoding_.schema();
    const int id = variable(name, NC_DOUBLE, {dimension});
    attribute(id, "long_name", schema.space[axis]);
    if (name == "lat" || name == "lon") {
        attribute(id, "standard_name", name == "lat" ? "latitude" : "longitude");
        attribute(id, "units", name == "lat" ? "degrees_north" : "degrees_east");
    } else if (name == "x" || name == "y") {
        attribute(id, "standard_name", fmt::format("projection_{}_coordinate", name));
        attribute(id, "units", quantity_.space_units.empty() ? "m" : quantity_.space_units);
        if (quantity_.space_units.empty()) {
            log::warn(
                fmt::format("{}: CF requires a unit for x and y, so they are said to be in m; to "
                            "confirm or change that, fit with data.space_units",
                            name_.string()));
        }
    }
    return id;
}

std::string NetcdfFile::axis_name(std::size_t axis) const {
    const Schema& schema = encoding_.schema();
    if (static_cast<int>(axis) == schema.latitude || static_cast<int>(axis) == schema.longitude) {
        return static_cast<int>(axis) == schema.latitude ? "lat" : "lon";
    }
    if (const auto plane = axes_of(schema)) {
        return axis == plane->x ? "x" : "y";
    }
    return fmt::format("coordinate{}", axis + 1);
}

std::vector<int> NetcdfFile::define_grid(const Grid& grid) {
    const Axes axes = plane_of(encoding_.schema(), "a grid");
    std::vector<int> dimensions;
    for (const bool north : {true, false}) {
        const std::size_t axis = north ? axes.y : axes.x;
        std::vector<double> centres(north ? grid.rows : grid.columns);
        for (std::size_t index = 0; index < centres.size(); ++index) {
            centres[index] = north ? grid.y(index) : grid.x(index);
        }
        dimensions.push_back(dimension(axis_name(axis).c_str(), centres.size()));
        const int id = define_axis(axis_name(axis), dimensions.back(), axis);
        attribute(id, "axis", north ? "Y" : "X");
        coordinates_.emplace_back(id, std::move(centres));
    }
    if (encoding_.schema().geographic()) {
        const int crs = variable("crs", NC_INT, {});
        attribute(crs, "grid_mapping_name", "latitude_longitude");
        attribute(crs, "semi_major_axis", 6378137.0);
        attribute(crs, "inverse_flattening", 298.257223563);
        attribute(crs, "crs_wkt", std::string(wgs84_wkt));
    }
    return dimensions;
}

std::vector<int> NetcdfFile::define_sites() {
    attribute(NC_GLOBAL, "featureType", quantity_.has_time ? "timeSeries" : "");
    for (const std::int32_t site : points_.sites) {
        name_length_ = std::max(name_length_, encoding_.site_names()[site].size());
    }
    const int along = dimension("site", points_.locations());
    site_names_ = variable("site", NC_CHAR, {along, dimension("name_length", name_length_)});
    attribute(site_names_, "long_name", "site");
    attribute(site_names_, "cf_role", quantity_.has_time ? "timeseries_id" : "");
    attribute(site_names_, "_Encoding", "utf-8");
    for (std::size_t axis = 0; axis < encoding_.schema().space.size(); ++axis) {
        std::vector<double> values(points_.locations());
        for (std::size_t location = 0; location < values.size(); ++location) {
            values[location] = points_.coordinate(encoding_, location, axis);
        }
        coordinates_.emplace_back(define_axis(axis_name(axis), along, axis), std::move(values));
    }
    return {along};
}

void NetcdfFile::define_answer(const std::string& column, const std::vector<int>& dimensions) {
    const int id = variable(cf_name(column), NC_DOUBLE, dimensions);
    attribute(id, "long_name", long_name(column, quantity_.name));
    attribute(id, "units", units_of(column, quantity_.units));
    attribute(id, "cell_methods",
              quantity_.over_time.empty() ? "" : "time: " + quantity_.over_time);
    attribute(id, "_FillValue", std::numeric_limits<double>::quiet_NaN());
    if (!points_.grid) {
        std::string names = "site";
        for (std::size_t axis = 0; axis < encoding_.schema().space.size(); ++axis) {
            names += " " + axis_name(axis);
        }
        attribute(id, "coordinates", names);
    } else if (encoding_.schema().geographic()) {
        attribute(id, "grid_mapping", "crs");
    }
    answers_.push_back(id);
}

void NetcdfFile::write_coordinates() {
    for (const auto& [id, values] : coordinates_) {
        const std::size_t start = 0;
        const std::size_t count = values.size();
        check(nc_put_vara_double(id_, id, &start, &count, values.data()));
    }
    if (period_id_ >= 0) {
        check(nc_put_var_double(id_, period_id_, period_.data()));
    }
    if (site_names_ >= 0) {
        std::string names;
        for (const std::int32_t site : points_.sites) {
            const std::string& name = encoding_.site_names()[site];
            names.append(name).append(name_length_ - name.size(), '\0');
        }
        check(nc_put_var_text(id_, site_names_, names.data()));
    }
}

void NetcdfFile::write(std::size_t first, View<const double> answers) {
    const std::size_t locations = points_.locations();
    const Grid* grid = points_.grid ? &*points_.grid : nullptr;
    const std::size_t skipped = quantity_.has_time ? 0 : 1;
    std::vector<double> values;
    for (std::size_t column = 0; column < answers.columns; ++column) {
        for (std::size_t row = 0; row < answers.rows; row += values.size()) {
            const std::size_t location = (first + row) % locations;
            values.resize(points_.run_from(location, answers.rows - row));
            for (std::size_t k = 0; k < values.size(); ++k) {
                values[k] = answers(row + k, column);
            }
            std::array<std::size_t, 3> start{(first + row) / locations, location, 0};
            std::array<std::size_t, 3> count{1, values.size(), 0};
            if (grid != nullptr) {
                start = {start[0], grid->cells[location] / grid->columns,
                         grid->cells[location] % grid->columns};
                count = {1, 1, values.size()};
            }
            check(nc_put_vara_double(id_, answers_[column], start.data() + skipped,
                                     count.data() + skipped, values.data()));
        }
    }
}

void NetcdfFile::commit() {
    check(nc_close(std::exchange(id_, -1)));
    file_.commit();
}

}  // namespace bnf::maps
