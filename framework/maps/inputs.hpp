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

    /// The targets to predict: all of several, or the one that was supplied. With a single target
    /// there is one, whose name is empty.
    const std::vector<std::string>& variables() const { return variables_; }
    /// Makes fill() give the points this one of variables().
    void choose(const std::string& variable);
    /// The same for an output that has room for one, which is named in the refusal of more.
    void choose_only_variable(std::string_view output);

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

    static std::vector<std::string> input_names(const Schema& schema, const std::string& exposure);
    Source read(const table::Table& cells, const Value& data) const;
    /// Takes `variable=NAME` out of what is supplied.
    std::vector<std::string> take_variable(std::vector<std::string> supplied,
                                           const table::Settings& settings);
    void add(Source source);
    void fill_from_raster(Frame& frame, std::size_t column, const std::string& file) const;
    Moment& moment_at(Source& source, double time) const;
    std::uint32_t row_for(Source& source, const Rows& points, std::size_t point) const;

    Encoding encoding_;
    /// Of the exogenous inputs, then of the exposure if there is one.
    std::vector<std::string> names_;
    /// How many of them are exogenous.
    std::size_t exogenous_ = 0;
    std::vector<std::string> variables_{""};
    std::optional<std::size_t> chosen_;
    std::vector<Source> sources_;
    /// By input, the raster to sample; and the settings that give the points' coordinate system.
    std::map<std::size_t, std::string> rasters_;
    std::optional<table::Settings> settings_;
};

}  // namespace bnf::maps
