#include "dataset/learned.hpp"

#include "dataset/loading.hpp"
#include "dataset/spans.hpp"
#include "dataset/target_keys.hpp"
#include "support/log.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <set>

namespace bnf::table {
namespace {

constexpr std::uint32_t encoding_layout = 3;

std::vector<std::string> levels_of(const Column& column, std::span<const std::uint32_t> rows) {
    std::set<std::string_view> levels;
    for (const std::uint32_t code : column.entries_in(rows)) {
        levels.insert(column.entry(code));
    }
    return {levels.begin(), levels.end()};
}

AreaList load_areas(Reader& in, std::size_t axes) {
    std::size_t count = 0;
    in.get(count);
    auto areas = std::make_shared<std::vector<NamedArea>>();
    const auto finite = [](double x) { return std::isfinite(x); };
    while (areas->size() < count) {
        NamedArea& area = areas->emplace_back();
        in.get(area.name, area.size, area.centroid, area.points, area.weights);
        Reader::require(axes == 2 && area.size > 0 && area.centroid.size() == 2 &&
                        !area.weights.empty() && area.points.size() == 2 * area.weights.size() &&
                        std::ranges::all_of(area.centroid, finite) &&
                        std::ranges::all_of(area.points, finite));
    }
    return count > 0 ? areas : nullptr;
}

}  // namespace

Learned::Learned(const Content& content, std::span<const std::uint32_t> training) {
    const Settings& settings = content.settings;
    const auto usable = [&](std::uint32_t row) { return content.usable(row); };
    if (training.empty() || !std::ranges::all_of(training, usable)) {
        throw InputError(fmt::format("{}: training needs rows with a value of '{}'",
                                     content.table.source, settings.target));
    }
    timeline = timeline_of(content, training);
    last_time = timeline.time_of(content.distinct_instants(training).back());
    for (std::size_t k = 0; k < training.size() && !content.ends.empty(); ++k) {
        last_time = std::max(last_time, last_time_of(content, training[k], timeline));
    }
    shifted = bool(content.format.time.shifted);
    unzoned = bool(content.format.time.unzoned);
    site_column = settings.site;
    site_list = content.site_list;
    schema = {.target = settings.target,
              .space = settings.space,
              .latitude = settings.latitude,
              .longitude = settings.longitude};
    for (std::size_t k = 0; k < settings.exogenous.size(); ++k) {
        schema.exogenous.push_back({settings.exogenous[k]});
        if (content.format.categorical[k]) {
            schema.exogenous[k].levels = levels_of(*content.exogenous[k].column, training);
        }
    }
    learn_variables(content, training);
    if (content.roles.time_end) {
        schema.exogenous.push_back({Annotations::duration_name});
    }
    if (content.roles.area) {
        schema.exogenous.push_back({Annotations::area_name});
        areas = settings.polygons;
    }
    if (!content.censored.empty()) {
        allow_censoring();
    }
    learn_sites(content, training);
    learn_seam(content, training);
    make_indices();
}

void Learned::allow_censoring() {
    if (!Annotations(schema).censored) {
        schema.exogenous.push_back({Annotations::censored_name});
    }
}

/// Each target needs a value that is more than a limit.
void Learned::learn_variables(const Content& content, std::span<const std::uint32_t> training) {
    const Settings& settings = content.settings;
    several_targets = content.roles.variable.has_value();
    if (!several_targets && content.censored.empty()) {
        return;
    }
    std::vector<std::string> names{""};
    if (several_targets) {
        std::vector<std::uint32_t> named(content.table.size());
        std::iota(named.begin(), named.end(), 0);
        std::erase_if(named,
                      [&](std::uint32_t row) { return std::isnan(content.exogenous.back()[row]); });
        names = settings.wide_targets ? settings.variables
                                      : levels_of(*content.exogenous.back().column, named);
        check_named_variables(settings.given, names);
        schema.exogenous.back().levels = names;
    }
    std::map<std::string_view, bool> has_exact;
    for (const std::uint32_t row : training) {
        has_exact[content.variable(row)] |= content.censoring(row) == Censoring::none;
    }
    for (const std::string& name : names) {
        if (!has_exact.contains(name)) {
            throw InputError(
                fmt::format("{}: the target '{}' has no value to train on; leave it out{}",
                            content.table.source, name,
                            settings.wide_targets ? " of data.target" : " with data.where"));
        }
        if (!has_exact[name]) {
            throw InputError(
                fmt::format("{}: every training value of '{}' is censored, and limits alone do not "
                            "say what the values are; add rows with measured values",
                            content.table.source, several_targets ? name : settings.target));
        }
    }
}

/// A site that moves is placed where it was last.
void Learned::learn_sites(const Content& content, std::span<const std::uint32_t> training) {
    constexpr std::uint32_t none = UINT32_MAX;
    const SiteNumbers& sites = content.sites();
    std::vector<std::uint32_t> latest(sites.names.size(), none);
    std::uint32_t moved = none;
    for (const std::uint32_t row : training) {
        std::uint32_t& kept = latest[sites.of_row[row]];
        kept = kept == none ? row : kept;
        const auto axis = std::ranges::find_if(
            content.space, [&](const Numbers& values) { return values[row] != values[kept]; });
        const bool elsewhere = axis != content.space.end();
        moved = elsewhere && content.roles.site ? std::min(moved, row) : moved;
        const double later_by = content.instant[row] - content.instant[kept];
        if (later_by > 0 || (later_by == 0 && elsewhere && (*axis)[row] < (*axis)[kept])) {
            kept = row;
        }
    }
    if (moved != none) {
        log::warn(fmt::format("{}: the site {} has more than one position; each row keeps its own",
                              content.table.place(moved), shown(sites.names[sites.of_row[moved]])));
    }
    for (std::size_t site = 0; site < latest.size(); ++site) {
        if (latest[site] != none) {
            site_names.push_back(sites.names[site]);
            for (const Numbers& axis : content.space) {
                site_positions.push_back(axis[latest[site]]);
            }
        }
    }
}

/// The seam lies in the middle of the widest stretch of longitudes that has no training row.
void Learned::learn_seam(const Content& content, std::span<const std::uint32_t> training) {
    if (!schema.geographic()) {
        return;
    }
    const Numbers& longitude = content.space[schema.longitude];
    std::vector<double> east;
    for (const std::uint32_t code : longitude.column->entries_in(training)) {
        east.push_back(longitude.values[code]);
    }
    std::sort(east.begin(), east.end());
    double widest = east.front() + 360 - east.back();
    seam = east.front() - widest / 2;
    for (std::size_t i = 1; i < east.size(); ++i) {
        if (const double gap = east[i] - east[i - 1]; gap > widest + 1e-3) {
            widest = gap;
            seam = east[i] - gap / 2;
        }
    }
}

void Learned::make_indices() {
    schema.step_seconds = timeline.step_seconds();
    schema.origin = timeline.origin();
    schema.regular = timeline.regular();
    schema.sites = site_names.size();
    sites_by_name = site_column.empty() ? NameIndex() : NameIndex(site_names);
    for (const Exogenous& input : schema.exogenous) {
        levels_by_name.emplace_back(input.levels);
    }
    sites_by_position_.resize(site_names.size());
    std::iota(sites_by_position_.begin(), sites_by_position_.end(), 0);
    std::sort(sites_by_position_.begin(), sites_by_position_.end(),
              [&](std::uint32_t a, std::uint32_t b) {
                  return position_before(position_of(a), position_of(b));
              });
    area_of_site.assign(areas ? site_names.size() : 0, -1);
    for (std::size_t k = 0; areas && k < areas->size(); ++k) {
        std::vector<double> centroid = (*areas)[k].centroid;
        if (schema.geographic()) {
            centroid[schema.longitude] = wrapped_longitude(centroid[schema.longitude]);
        }
        const auto named = sites_by_name.loose((*areas)[k].name);
        const std::int32_t site = named && same_position(position_of(*named), centroid)
                                      ? std::int32_t(*named)
                                      : site_at(centroid);
        if (site >= 0) {
            area_of_site[site] = std::int32_t(k);
        }
    }
}

Learned::Learned(Reader& in) {
    const std::uint32_t layout = in.version(encoding_layout, "the table's encoding");
    timeline = Timeline::load(in, layout);
    std::vector<std::string> names;
    std::vector<std::vector<std::string>> levels;
    in.get(schema.target, schema.space, schema.latitude, schema.longitude, names, levels);
    in.get(last_time, shifted, unzoned, seam, site_column, site_names, site_positions);
    in.get(site_list.codes, site_list.header, site_list.cells);
    if (layout >= 3) {
        in.get(several_targets);
        areas = load_areas(in, schema.space.size());
    }

    const auto is_axis = [&](int axis) {
        return axis >= 0 && std::size_t(axis) < schema.space.size();
    };
    const auto finite = [](double value) { return std::isfinite(value); };
    Reader::require((schema.latitude == -1 && schema.longitude == -1) ||
                    (is_axis(schema.latitude) && is_axis(schema.longitude) &&
                     schema.latitude != schema.longitude));
    Reader::require(names.size() == levels.size() && finite(last_time) && finite(seam) &&
                    !site_names.empty() &&
                    site_positions.size() == site_names.size() * schema.space.size() &&
                    std::ranges::all_of(site_positions, finite) &&
                    site_list.cells.size() == site_list.header.size());
    for (const std::vector<std::string>& column : site_list.cells) {
        Reader::require(column.size() == site_list.codes.size());
    }
    for (std::size_t k = 0; k < names.size(); ++k) {
        schema.exogenous.push_back({std::move(names[k]), std::move(levels[k])});
    }
    Reader::require(Annotations(schema).area.has_value() == (areas != nullptr) &&
                    (!several_targets || (!inputs().empty() && !variables().empty())));
    make_indices();
}

void Learned::save(Writer& out) const {
    out.version(encoding_layout);
    timeline.save(out);
    std::vector<std::string> names;
    std::vector<std::vector<std::string>> levels;
    for (const Exogenous& input : schema.exogenous) {
        names.push_back(input.name);
        levels.push_back(input.levels);
    }
    out.put(schema.target, schema.space, schema.latitude, schema.longitude, names, levels);
    out.put(last_time, shifted, unzoned, seam, site_column, site_names, site_positions);
    out.put(site_list.codes, site_list.header, site_list.cells);
    out.put(several_targets, areas ? areas->size() : 0);
    for (std::size_t k = 0; areas && k < areas->size(); ++k) {
        const NamedArea& area = (*areas)[k];
        out.put(area.name, area.size, area.centroid, area.points, area.weights);
    }
}

std::span<const double> Learned::position_of(std::size_t site) const {
    return std::span(site_positions).subspan(site * schema.space.size(), schema.space.size());
}

bool Learned::position_before(std::span<const double> a, std::span<const double> b) const {
    return std::lexicographical_compare(
        a.begin(), a.end(), b.begin(), b.end(), [&](double x, double y) {
            return position_key(x, schema.geographic()) < position_key(y, schema.geographic());
        });
}

bool Learned::same_position(std::span<const double> a, std::span<const double> b) const {
    return !position_before(a, b) && !position_before(b, a);
}

std::int32_t Learned::site_at(std::span<const double> position) const {
    const auto found = std::partition_point(
        sites_by_position_.begin(), sites_by_position_.end(),
        [&](std::uint32_t site) { return position_before(position_of(site), position); });
    const auto is_there = [&](auto site) {
        return site != sites_by_position_.end() && same_position(position_of(*site), position);
    };
    return is_there(found) && !is_there(found + 1) ? std::int32_t(*found) : -1;
}

double Learned::unwrapped(double longitude) const {
    return longitude < seam          ? longitude + 360
           : longitude >= seam + 360 ? longitude - 360
                                     : longitude;
}

}  // namespace bnf::table
