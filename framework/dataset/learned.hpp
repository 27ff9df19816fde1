// What an Encoding holds: all that the training rows teach about how to read any others.
#pragma once

#include "dataset/sites.hpp"
#include "time/timeline.hpp"

#include <bnf/rows.hpp>

namespace bnf::table {

class Content;

struct Learned {
    Learned(const Content& content, std::span<const std::uint32_t> training);
    explicit Learned(Reader& in);
    void save(Writer& out) const;

    /// The one training site at a position, or -1.
    std::int32_t site_at(std::span<const double> position) const;
    std::span<const double> position_of(std::size_t site) const;
    bool same_position(std::span<const double> a, std::span<const double> b) const;

    /// A longitude from -180 to 180, moved by a turn if that keeps it on the training sites' side
    /// of the seam.
    double unwrapped(double longitude) const;

    /// The exogenous inputs that a table gives, which the annotations follow in the schema.
    std::span<const Exogenous> inputs() const {
        return std::span(schema.exogenous).first(Annotations(schema).inputs);
    }
    /// The names of several targets; empty if there is only one.
    std::span<const std::string> variables() const {
        return several_targets ? std::span(inputs().back().levels) : std::span<const std::string>();
    }
    /// The name of the area whose centroid a site is; empty if it is a point.
    std::string_view area_at(std::size_t site) const {
        return areas && area_of_site[site] >= 0 ? (*areas)[area_of_site[site]].name
                                                : std::string_view();
    }
    /// Gives the schema the column for detection limits, if it lacks it.
    void allow_censoring();

    Schema schema;
    bool several_targets = false;
    /// All the polygons of `data.areas`, so that prediction does not need the file; or null.
    AreaList areas;
    Timeline timeline;
    double last_time = 0;
    /// Whether training times had UTC offsets other than zero, and whether any had none.
    bool shifted = false;
    bool unzoned = false;
    /// Longitudes run from here, through a full turn.
    double seam = -180;
    /// The name of the column of site codes; empty if sites are known by position alone.
    std::string site_column;
    std::vector<std::string> site_names;
    std::vector<double> site_positions;
    /// The content of `data.sites`, so that prediction does not need the file.
    SiteList site_list;

    /// Made from the above.
    NameIndex sites_by_name;
    std::vector<NameIndex> levels_by_name;
    /// By site, the area whose centroid it is, or -1. Empty without areas.
    std::vector<std::int32_t> area_of_site;

private:
    void learn_sites(const Content& content, std::span<const std::uint32_t> training);
    void learn_variables(const Content& content, std::span<const std::uint32_t> training);
    void learn_seam(const Content& content, std::span<const std::uint32_t> training);
    void make_indices();
    bool position_before(std::span<const double> a, std::span<const double> b) const;

    std::vector<std::uint32_t> sites_by_position_;
};

}  // namespace bnf::table
