#include "report/basemap.hpp"

#include "maps/grid.hpp"

#include <fmt/core.h>
#include <netcdf.h>

#include <algorithm>
#include <cmath>

namespace bnf::report {
namespace {

/// One of GSHHG's files. The world is cut into square bins, from the north and eastward from 0, and
/// each bin has segments whose points count 65,535 to its side.
class BinnedLines {
public:
    explicit BinnedLines(const std::string& file) {
        if (nc_open(file.c_str(), NC_NOWRITE, &id_) != NC_NOERR) {
            return;
        }
        bin_minutes_ = integers("Bin_size_in_minutes");
        first_segment_ = integers("Id_of_first_segment_in_a_bin");
        segments_ = integers("N_segments_in_a_bin");
        first_point_ = integers("Id_of_first_point_in_a_segment");
        level_ = integers("Hierarchial_level_of_a_segment");  // so spelt; borders alone have it
        east_ = integers("Relative_longitude_from_SW_corner_of_bin");
        north_ = integers("Relative_latitude_from_SW_corner_of_bin");
        first_point_.push_back(int(east_.size()));
        nc_close(id_);
    }

    /// Those of the bins that meet the box, without points nearer than `tolerance` to the last.
    Json within(const maps::Box& box, double tolerance) const {
        constexpr int marine_border = 3;
        Json lines = Json::array();
        for (std::size_t bin = 0; bin < segments_.size(); ++bin) {
            const double side = bin_minutes_.at(0) / 60.0;
            const double row = std::floor(double(bin) * side / 360);
            const double south = 90 - (row + 1) * side;
            double west = std::fmod(double(bin) * side, 360);
            west -= 360 * std::floor((west + side - box.west) / 360);
            for (; west < box.east && south < box.north && south + side > box.south; west += 360) {
                for (int segment = first_segment_.at(bin);
                     segment < first_segment_[bin] + segments_[bin]; ++segment) {
                    if (level_.empty() || level_.at(segment) != marine_border) {
                        add_segment(lines, segment, {west, south}, side, box, tolerance);
                    }
                }
            }
        }
        return lines;
    }

private:
    std::vector<int> integers(const char* name) const {
        int variable = 0;
        int dimension = 0;
        int rank = 0;
        std::size_t length = 0;
        if (nc_inq_varid(id_, name, &variable) != NC_NOERR ||
            nc_inq_varndims(id_, variable, &rank) != NC_NOERR || rank != 1 ||
            nc_inq_vardimid(id_, variable, &dimension) != NC_NOERR ||
            nc_inq_dimlen(id_, dimension, &length) != NC_NOERR) {
            return {};
        }
        std::vector<int> values(length);
        return nc_get_var_int(id_, variable, values.data()) == NC_NOERR ? values
                                                                        : std::vector<int>{};
    }

    void add_segment(Json& lines, int segment, maps::Point corner, double side,
                     const maps::Box& box, double tolerance) const {
        std::vector<double> x, y;
        maps::Box reach;
        const int end = first_point_.at(segment + 1);
        for (int at = first_point_[segment]; at < end; ++at) {
            const maps::Point point{corner.x + side * (east_.at(at) & 0xffff) / 65535,
                                    corner.y + side * (north_.at(at) & 0xffff) / 65535};
            reach.extend(point);
            if (x.empty() || at + 1 == end ||
                std::hypot(point.x - x.back(), point.y - y.back()) > tolerance) {
                x.push_back(point.x);
                y.push_back(point.y);
            }
        }
        const bool speck = x.size() < 8 && x.front() == x.back() && y.front() == y.back();
        if (!speck && reach.west < box.east && reach.east > box.west && reach.south < box.north &&
            reach.north > box.south) {
            lines.push_back({{"x", json_numbers(x, tolerance)}, {"y", json_numbers(y, tolerance)}});
        }
    }

    int id_ = -1;
    std::vector<int> bin_minutes_, first_segment_, segments_, first_point_, level_, east_, north_;
};

}  // namespace

Json basemap_json(const Schema& schema, const maps::Box& box) {
    const maps::Axes axes = maps::axes_of(schema).value_or(maps::Axes{});
    Json map{
        {"geographic", schema.geographic()},
        {"axes", schema.geographic() ? std::vector<std::string>{"Longitude", "Latitude"}
                                     : std::vector{schema.space[axes.x], schema.space[axes.y]}},
        {"box", std::array{box.west, box.south, box.east, box.north}},
        {"outline", Json::array()}};
    // The finest lines are good to about a kilometre, which would mislead on a map of a town.
    const double extent = std::max(box.width(), box.height());
    const char detail = extent > 100 ? 'c' : extent > 15 ? 'l' : 'i';
    for (const auto& [key, name] : {std::pair{"coasts", "GSHHS"}, {"borders", "border"}}) {
        map[key] =
            schema.geographic() && extent > 0.2
                ? BinnedLines(fmt::format("/usr/share/gmt-gshhg/binned_{}_{}.nc", name, detail))
                      .within(box, extent / 400)
                : Json::array();
    }
    return map;
}

}  // namespace bnf::report
