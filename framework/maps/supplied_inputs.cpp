// Reading the inputs that --with supplies.
#include "maps/inputs.hpp"

#include "dataset/learned.hpp"
#include "dataset/loading.hpp"
#include "dataset/reshape.hpp"
#include "io/formats.hpp"
#include "maps/points.hpp"
#include "support/suggest.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

namespace bnf::maps {
namespace {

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

}  // namespace bnf::maps
