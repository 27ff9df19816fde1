// The exogenous inputs and exposure of points that come from no file.
#pragma once

#include "dataset/dataset.hpp"
#include "maps/grid.hpp"
#include "maps/nearest.hpp"
#include "table/settings.hpp"
#include "table/table.hpp"

#include <map>

namespace bnf::maps {

class Inputs {
public:
    /// Each of `supplied` is `NAME=VALUE`, `NAME=RASTER`, or a table of inputs by time, by place or
    /// by both. `data` is the model's resolved `data:`. Throws an InputError that names whatever
    /// the model needs and is not supplied, here or, at the known sites, by the model's sites file.
    static Inputs supplied_by(const std::vector<std::string>& supplied, const Value& data,
                              const Encoding& encoding, bool at_known_sites);

    /// Each point takes the inputs of the nearest of these rows: of all of them for an input that
    /// no site ever changes, and otherwise of those at the nearest time.
    static Inputs borrowed_from(const std::shared_ptr<const Frame>& rows, const Encoding& encoding);

    /// Leaves out the cells at which a raster has no value, and says how many.
    void keep_covered(Grid& grid) const;

    /// For a frame whose times, places and sites are complete.
    void fill(Frame& frame);

    /// Says how far any input was carried from a row of its table.
    void note_distances() const;

private:
    /// The rows of a table at one time.
    struct Moment {
        std::vector<std::uint32_t> rows;
        std::map<std::int32_t, std::uint32_t> row_of_site;
        std::optional<Nearest> nearest;
    };

    struct Source {
        std::string name{};
        std::shared_ptr<const Frame> rows{};
        /// Indices of exogenous inputs; one past the last stands for the exposure.
        std::vector<std::size_t> columns{};
        bool by_time = false;
        bool by_place = false;
        /// Whether another time or site will do for one that it lacks.
        bool lenient = false;
        std::map<double, Moment> moments{};
        double farthest = 0;
    };

    Source read(const table::Table& cells, const Value& data) const;
    void add(Source source);
    void fill_from_raster(Frame& frame, std::size_t column, const std::string& file) const;
    Moment& moment_at(Source& source, double time) const;
    std::uint32_t row_for(Source& source, const Rows& points, std::size_t point) const;

    Encoding encoding_;
    /// Of the exogenous inputs, then of the exposure if there is one.
    std::vector<std::string> names_;
    std::vector<Source> sources_;
    /// By input, the raster to sample; and the settings that give the points' coordinate system.
    std::map<std::size_t, std::string> rasters_;
    std::optional<table::Settings> settings_;
};

}  // namespace bnf::maps
