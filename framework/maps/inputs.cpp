#include "maps/inputs.hpp"

#include "dataset/learned.hpp"
#include "dataset/loading.hpp"
#include "dataset/reshape.hpp"
#include "io/gis.hpp"
#include "maps/points.hpp"
#include "support/log.hpp"
#include "support/suggest.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace bnf::maps {
namespace {

double input_value(const Rows& rows, std::size_t row, std::size_t column) {
    return column < Annotations(*rows.schema).inputs ? rows.exogenous(row, column)
                                                     : rows.exposure[row];
}

std::vector<std::string> input_names(const Schema& schema, const std::string& exposure) {
    std::vector<std::string> names(Annotations(schema).inputs);
    std::ranges::transform(std::span(schema.exogenous).first(names.size()), names.begin(),
                           &Exogenous::name);
    names.insert(names.end(), exposure.empty() ? 0 : 1, exposure);
    return names;
}

table::Table table_from(const std::string& supplied, const std::vector<std::string>& names,
                        const table::Settings& settings) {
    const std::size_t equals = supplied.find('=');
    if (std::error_code absent;
        equals == std::string::npos || std::filesystem::exists(supplied, absent)) {
        return table::open_table(table::Input(supplied, settings), settings, true)->next(SIZE_MAX);
    }
    const std::string name = supplied.substr(0, equals);
    if (!table::find_column(names, name, "the model")) {
        throw InputError(fmt::format("--with {}: the model has no input '{}'; {}", supplied, name,
                                     suggest(name, names)));
    }
    return table::table_of({name}, {{supplied.substr(equals + 1)}}, "--with " + supplied);
}

/// The sites file that the model holds, cut to its places and to the inputs wanted; nothing if it
/// has none of those.
std::optional<table::Table> stored_inputs(const table::SiteList& sites,
                                          const std::vector<std::string>& wanted,
                                          const table::Settings& settings) {
    std::vector<std::string> header(settings.site.empty() ? 0 : 1, settings.site);
    std::vector<std::vector<std::string>> rows(sites.codes.size());
    for (std::size_t row = 0; row < rows.size(); ++row) {
        rows[row].assign(header.size(), sites.codes[row]);
    }
    bool any = false;
    for (std::size_t k = 0; k < sites.header.size(); ++k) {
        const bool input = table::find_column(wanted, sites.header[k], "the model").has_value();
        any = any || input;
        if (input || table::find_column(settings.space, sites.header[k], "the model")) {
            header.push_back(sites.header[k]);
            for (std::size_t row = 0; row < rows.size(); ++row) {
                rows[row].push_back(sites.cells[k][row]);
            }
        }
    }
    return any ? std::optional(table::table_of(header, rows, "the model's sites file"))
               : std::nullopt;
}

/// A table's cells, to which columns can be added so that it reads as a file of points.
struct PaddedCells {
    std::vector<std::string> header;
    std::vector<std::vector<std::string>> rows;

    explicit PaddedCells(const table::Table& cells) : header(cells.header), rows(cells.size()) {
        for (std::size_t row = 0; row < rows.size(); ++row) {
            for (const table::Column& column : cells.columns) {
                rows[row].emplace_back(column[row]);
            }
        }
    }

    void pad(const std::string& name, const std::string& cell) {
        header.push_back(name);
        for (std::vector<std::string>& row : rows) {
            row.push_back(cell);
        }
    }

    Frame read(const std::string& source, const Value& data, const Encoding& encoding) const {
        Frame frame{.schema = &encoding.schema()};
        PointReader reader(header, rows, source, data, encoding);
        while (const std::optional<Dataset> block = reader.next(SIZE_MAX)) {
            std::vector<std::uint32_t> all(block->size());
            std::iota(all.begin(), all.end(), 0U);
            const Frame part = encoding.frame(*block, all);
            for (const std::uint32_t row : all) {
                frame.append(part.rows(), row);
            }
        }
        return frame;
    }
};

bool fixed_at_each_site(const Rows& rows, std::size_t column) {
    std::map<std::int32_t, double> first;
    for (std::size_t row = 0; row < rows.size(); ++row) {
        const double value = input_value(rows, row, column);
        if (rows.site[row] >= 0 &&
            first.try_emplace(rows.site[row], value).first->second != value) {
            return false;
        }
    }
    return true;
}

}  // namespace

std::vector<std::string> Inputs::take_variable(std::vector<std::string> supplied,
                                               const table::Settings& settings) {
    const std::span<const std::string> all = encoding_.learned().variables();
    if (all.empty()) {
        return supplied;
    }
    variables_.clear();
    std::erase_if(supplied, [&](const std::string& each) {
        if (!each.starts_with("variable=") && !each.starts_with(settings.variable + "=")) {
            return false;
        }
        const std::string& name = variables_.emplace_back(each.substr(each.find('=') + 1));
        if (!table::contains(all, name)) {
            throw InputError(fmt::format("--with {}: the model has no such variable; {}", each,
                                         suggest(name, {all.begin(), all.end()})));
        }
        return true;
    });
    if (variables_.empty()) {
        variables_.assign(all.begin(), all.end());
    }
    choose(variables_.front());
    if (!settings.offset.empty()) {
        choose_only_variable("an offset");
    }
    return supplied;
}

void Inputs::choose(const std::string& variable) {
    if (encoding_.learned().several_targets) {
        chosen_ = encoding_.learned().levels_by_name[exogenous_ - 1].exact(variable);
    }
}

void Inputs::choose_only_variable(std::string_view output) {
    if (variables_.size() > 1) {
        throw InputError(fmt::format(
            "{} is of one target at a time; choose it with --with 'variable={}', from: {}", output,
            variables_[0], listed(variables_)));
    }
    choose(variables_.front());
}

Inputs Inputs::supplied_by(const std::vector<std::string>& supplied, const Value& data,
                           const Encoding& encoding, bool at_known_sites) {
    const table::Settings of_training = table::model_settings(data, encoding.schema());
    const table::Settings settings = of_training.for_other_file();
    Inputs inputs;
    inputs.encoding_ = encoding;
    inputs.names_ = input_names(encoding.schema(), of_training.exposure);
    inputs.exogenous_ = encoding.learned().inputs().size();
    const std::vector<std::string> others = inputs.take_variable(supplied, settings);
    std::vector<std::string> lacking = inputs.names_;
    std::erase(lacking, settings.variable);
    if (lacking.empty() && !others.empty()) {
        throw InputError("this model has no exogenous inputs; leave out --with");
    }
    const auto take = [&](const table::Table& cells) {
        Source source = inputs.read(cells, data);
        for (const std::size_t column : source.columns) {
            if (std::erase(lacking, inputs.names_[column]) == 0) {
                throw InputError(fmt::format("--with gives '{}' twice", inputs.names_[column]));
            }
        }
        inputs.add(std::move(source));
    };
    const auto take_raster = [&](const std::string& input, const std::string& file) {
        plane_of(encoding.schema(), "a raster");
        inputs.settings_ = settings;
        inputs.rasters_[std::ranges::find(inputs.names_, input) - inputs.names_.begin()] = file;
        lacking.erase(std::ranges::find(lacking, input));
    };
    for (const std::string& each : others) {
        const std::size_t equals = each.find('=');
        const std::string file = each.substr(equals + 1);
        const auto input = table::find_column(lacking, each.substr(0, equals), "the model");
        if (std::error_code absent; input && equals != std::string::npos &&
                                    std::filesystem::is_regular_file(file, absent) &&
                                    table::Input(file, settings).kind() != table::FileKind::text) {
            take_raster(lacking[*input], file);
        } else {
            take(table_from(each, inputs.names_, settings));
        }
    }
    if (at_known_sites) {
        if (const auto stored = stored_inputs(encoding.learned().site_list, lacking, settings)) {
            take(*stored);
        }
    }
    for (const auto& [input, file] : settings.rasters) {
        if (std::error_code absent;
            table::contains(lacking, input) && std::filesystem::exists(file, absent)) {
            take_raster(input, file);
        }
    }
    if (!lacking.empty()) {
        throw InputError(fmt::format(
            "the model needs the input{0} {1}, which these points lack; give a constant, as in "
            "--with '{2}=VALUE', a raster, as in --with '{2}=FILE.tif', or a table with a column "
            "for each input beside the time, the place "
            "or both, as in --with inputs.csv",
            lacking.size() > 1 ? "s" : "", listed(lacking), lacking.front()));
    }
    return inputs;
}

Inputs::Source Inputs::read(const table::Table& cells, const Value& data) const {
    const table::Settings settings =
        table::model_settings(data, encoding_.schema()).for_other_file();
    const auto has = [&](const std::string& name) {
        return !name.empty() && table::find_column(cells.header, name, cells.source).has_value();
    };
    Source source{.name = cells.source};
    PaddedCells padded(cells);
    const std::span<const Exogenous> exogenous = encoding_.learned().inputs();
    for (std::size_t column = 0; column < names_.size(); ++column) {
        if (has(names_[column])) {
            source.columns.insert(source.columns.end(), names_[column] != settings.variable ? 1 : 0,
                                  column);
        } else {
            const bool has_levels = column < exogenous.size() && !exogenous[column].levels.empty();
            padded.pad(names_[column], has_levels ? exogenous[column].levels.front() : "1");
        }
    }
    if (source.columns.empty()) {
        throw InputError(fmt::format("{} has a column for none of the model's inputs: {}",
                                     cells.source, listed(names_)));
    }

    Value keys = data;
    source.by_time =
        !settings.time.empty() && (std::ranges::any_of(settings.time, has) ||
                                   table::only_column(cells.header, table::names_time));
    if (!source.by_time && !settings.time.empty()) {
        padded.pad("time", encoding_.format_instant(encoding_.instant_of(0)));
        keys.set("time", "time").set("time_format", "auto");
    }
    source.by_place = has(settings.site) || has(settings.areas.key) || table::wkt_column(cells);
    for (std::size_t axis = 0; axis < settings.space.size(); ++axis) {
        source.by_place = source.by_place || table::find_axis(cells, settings, axis);
    }
    for (std::size_t axis = 0; axis < settings.space.size() && !source.by_place; ++axis) {
        padded.pad(settings.space[axis], "0");
    }
    if (!source.by_place && settings.space.empty() && !settings.site.empty()) {
        padded.pad(settings.site, encoding_.site_names().front());
    }
    Frame frame = padded.read(cells.source, keys, encoding_);
    if (has(settings.variable) && variables_.size() == 1) {
        std::vector<std::uint32_t> own;
        for (std::uint32_t row = 0; row < frame.time.size(); ++row) {
            own.insert(
                own.end(),
                frame.rows().exogenous(row, exogenous_ - 1) == double(chosen_.value()) ? 1 : 0,
                row);
        }
        if (own.empty()) {
            throw InputError(
                fmt::format("{} has no row of the variable '{}'", cells.source, variables_[0]));
        }
        frame = select(frame.rows(), own);
    }
    source.rows = std::make_shared<Frame>(std::move(frame));
    return source;
}

Inputs Inputs::borrowed_from(const std::shared_ptr<const Frame>& rows, const Encoding& encoding) {
    Inputs inputs;
    inputs.encoding_ = encoding;
    inputs.names_ = input_names(encoding.schema(), rows->exposure.empty() ? "" : "exposure");
    inputs.exogenous_ = encoding.learned().inputs().size();
    Source fixed{.rows = rows, .by_place = true, .lenient = true};
    Source changing{.rows = rows, .by_time = true, .by_place = true, .lenient = true};
    for (std::size_t column = 0; column < inputs.names_.size(); ++column) {
        (fixed_at_each_site(rows->rows(), column) ? fixed : changing).columns.push_back(column);
    }
    inputs.add(std::move(fixed));
    inputs.add(std::move(changing));
    return inputs;
}

void Inputs::add(Source source) {
    if (source.columns.empty()) {
        return;
    }
    const Rows rows = source.rows->rows();
    for (std::uint32_t row = 0; row < rows.size(); ++row) {
        source.moments[source.by_time ? rows.time[row] : 0].rows.push_back(row);
    }
    sources_.push_back(std::move(source));
}

Inputs::Moment& Inputs::moment_at(Source& source, double time) const {
    constexpr double tolerance = 1e-6;
    time = source.by_time ? time : 0;
    auto found = source.moments.lower_bound(time);
    if (found == source.moments.end() ||
        (found != source.moments.begin() && time - std::prev(found)->first < found->first - time)) {
        --found;
    }
    if (!source.lenient && std::abs(found->first - time) > tolerance) {
        throw InputError(fmt::format("{} has no row at {}; add one for each time to predict at",
                                     source.name,
                                     encoding_.format_instant(encoding_.instant_of(time))));
    }
    Moment& moment = found->second;
    if (moment.nearest) {
        return moment;
    }
    // Rows for one place must agree, or else the choice between them would be arbitrary.
    const Rows rows = source.rows->rows();
    std::map<std::pair<std::int32_t, std::vector<double>>, std::uint32_t> places;
    std::vector<std::uint32_t> distinct;
    for (const std::uint32_t row : moment.rows) {
        const auto at = rows.space.row(row);
        const auto [place, is_new] =
            places.try_emplace({rows.site[row], {at.begin(), at.end()}}, row);
        if (is_new) {
            distinct.push_back(row);
            moment.row_of_site.emplace(rows.site[row], row);
        }
        for (const std::size_t column : source.columns) {
            if (!source.lenient && (rows.site[row] >= 0 || !at.empty()) &&
                input_value(rows, row, column) != input_value(rows, place->second, column)) {
                throw InputError(fmt::format(
                    "{} gives several values of '{}' for one time and place; it needs the model's "
                    "time or place columns to tell its rows apart",
                    source.name, names_[column]));
            }
        }
    }
    moment.nearest.emplace(rows, distinct);
    return moment;
}

std::uint32_t Inputs::row_for(Source& source, const Rows& points, std::size_t point) const {
    const Moment& moment = moment_at(source, points.time[point]);
    const std::int32_t site = points.site[point];
    if (!source.by_place) {
        return moment.rows.front();
    }
    if (const auto own = moment.row_of_site.find(site);
        site >= 0 && own != moment.row_of_site.end()) {
        return own->second;
    }
    if (points.space.columns == 0 && !source.lenient) {
        throw InputError(fmt::format("{} has no row for the site {}; add one", source.name,
                                     table::shown(encoding_.site_names().at(site))));
    }
    const Nearest::Found found = moment.nearest.value().find(points.space.row(point));
    source.farthest = std::max(source.farthest, found.distance);
    return found.row;
}

void Inputs::keep_covered(Grid& grid) const {
    for (const auto& [column, file] : rasters_) {
        std::vector<table::MapPoint> centres;
        centres.reserve(grid.cells.size());
        for (const std::uint32_t cell : grid.cells) {
            centres.push_back({grid.centre(cell).x, grid.centre(cell).y});
        }
        const std::vector<double> values = table::sample_raster(file, centres, settings_.value());
        std::vector<std::uint32_t> kept;
        for (std::size_t k = 0; k < values.size(); ++k) {
            if (!std::isnan(values[k])) {
                kept.push_back(grid.cells[k]);
            }
        }
        if (kept.empty()) {
            throw InputError(
                file + " has no value in any cell of the grid; check that it covers the area");
        }
        if (kept.size() < values.size()) {
            log::warn(fmt::format("{} has no value in {} of the grid's {}, which are left out",
                                  file, table::with_commas(values.size() - kept.size()),
                                  table::counted(values.size(), "cell")));
        }
        grid.cells = std::move(kept);
    }
}

void Inputs::fill_from_raster(Frame& frame, std::size_t column, const std::string& file) const {
    const Rows rows = frame.rows();
    const Axes axes = plane_of(encoding_.schema(), "a raster");
    std::vector<table::MapPoint> points(rows.size());
    for (std::size_t row = 0; row < rows.size(); ++row) {
        points[row] = {rows.space(row, axes.x), rows.space(row, axes.y)};
    }
    const std::vector<double> values = table::sample_raster(file, points, settings_.value());
    const std::span<const Exogenous> exogenous = encoding_.learned().inputs();
    for (std::size_t row = 0; row < rows.size(); ++row) {
        double value = values[row];
        if (std::isnan(value) || (column == exogenous.size() && value <= 0)) {
            throw InputError(
                fmt::format("{} has no value of '{}' at {}, {}; fill its gaps, or ask for an area "
                            "that it covers",
                            file, names_[column], points[row][0], points[row][1]));
        }
        if (column < exogenous.size() && !exogenous[column].levels.empty()) {
            const auto level =
                encoding_.learned().levels_by_name[column].loose(table::number_text(value));
            if (!level) {
                log::warn(fmt::format(
                    "{}: the level {} of '{}' was not seen in training, and gets the pooled effect",
                    file, value, names_[column]));
            }
            value = level ? double(*level) : -1;
        }
        (column < exogenous.size() ? frame.exogenous[row * rows.exogenous.columns + column]
                                   : frame.exposure[row]) = value;
    }
}

void Inputs::fill(Frame& frame) {
    const std::size_t count = frame.time.size();
    const std::size_t width = encoding_.schema().exogenous.size();
    frame.exogenous.resize(count * width);
    frame.exposure.resize(names_.size() > exogenous_ ? count : 0);
    for (std::size_t point = 0; point < count && chosen_; ++point) {
        frame.exogenous[point * width + exogenous_ - 1] = double(*chosen_);
    }
    for (const auto& [column, file] : rasters_) {
        fill_from_raster(frame, column, file);
    }
    const Rows points = frame.rows();
    for (Source& source : sources_) {
        const Rows rows = source.rows->rows();
        for (std::size_t point = 0; point < count; ++point) {
            const std::uint32_t row = row_for(source, points, point);
            for (const std::size_t column : source.columns) {
                (column < exogenous_ ? frame.exogenous[point * width + column]
                                     : frame.exposure[point]) = input_value(rows, row, column);
            }
        }
    }
}

void Inputs::note_distances() const {
    for (const Source& source : sources_) {
        if (source.farthest > 0) {
            log::note(fmt::format(
                "points took their inputs from the nearest row of {}, up to {:.3g}{} away",
                source.name, source.farthest, encoding_.schema().geographic() ? " km" : ""));
        }
    }
}

}  // namespace bnf::maps
