#include "dataset/dataset.hpp"
#include "dataset/learned.hpp"
#include "dataset/loading.hpp"
#include "dataset/reshape.hpp"
#include "support/log.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>

namespace bnf {
namespace table {
namespace {

/// The cells that are read at once.
constexpr std::size_t block_cells = 1 << 19;

Settings point_settings(const Value& data, const Value& overrides, const Learned& learned) {
    const Settings trained = Settings(data).for_other_file();
    Value keys = trained.given;
    for (const char* key :
         {"delimiter", "header_line", "encoding", "decimal", "date_order", "layout"}) {
        keys.set(key, "auto");
    }
    keys.set("sites", {})
        .set("categorical", Value::list())
        .set("sheet", {})
        .set("where", {})
        .set("path", {});
    // The axes of a rotated grid were replaced in training.
    keys.set("space", Value::list({learned.schema.space.begin(), learned.schema.space.end()}));
    for (const std::string& key : overrides.keys()) {
        if (is_one_of(key, {"path", "frequency", "categorical", "coordinates", "bounds", "support",
                            "areas", "joint", "censoring", "time_measure", "offset_multiplier"})) {
            overrides[key].refuse(fmt::format(
                "data.{} belongs to the fitted model, and cannot be set for the points", key));
        }
        keys.set(key, overrides[key]);
    }

    Settings settings(keys);
    const Schema& schema = learned.schema;
    if (settings.space.size() != schema.space.size() ||
        settings.exogenous.size() != learned.inputs().size() ||
        settings.variable.empty() != trained.variable.empty() ||
        settings.exposure.empty() != trained.exposure.empty()) {
        throw InputError(fmt::format(
            "the model takes {}, {} and {} exposure; name as many columns, in the same order",
            counted(schema.space.size(), "coordinate"),
            counted(learned.inputs().size(), "exogenous input"),
            trained.exposure.empty() ? "no" : "an"));
    }
    if (settings.time.empty() != trained.time.empty()) {
        settings.given["time"].refuse(
            trained.time.empty() ? "the model was fitted without time, so data.time has no effect"
                                 : "the model needs a time; name its column");
    }
    if (!settings.time_end.empty() && trained.time_end.empty()) {
        settings.given["time_end"].refuse(
            "the model was fitted without data.time_end; for means over a period, use --times with "
            "--over-time");
    }
    if (settings.wide_targets && settings.variables != trained.variables) {
        settings.given["target"].refuse(
            "the model's targets go by their own names; rename the columns");
    }
    for (std::size_t axis = 0; axis < settings.space.size() && schema.geographic(); ++axis) {
        if (int(axis) == schema.latitude && int(axis) == settings.longitude) {
            settings.given["space"].refuse(
                fmt::format("data.space must keep the model's order: {}, {}", schema.space[0],
                            schema.space[1]));
        }
    }
    settings = model_settings(keys, schema);
    settings.fallback = trained.fallback;
    settings.polygons = learned.areas;
    settings.variables.assign(learned.variables().begin(), learned.variables().end());
    settings.points = settings.other_file = true;
    settings.site = settings.site.empty() ? learned.site_column : settings.site;
    for (std::size_t k = 0; k < learned.inputs().size(); ++k) {
        settings.categorical.insert(settings.categorical.end(),
                                    schema.exogenous[k].levels.empty() ? 0 : 1,
                                    settings.exogenous[k]);
    }
    if (!learned.timeline.dated()) {
        settings.time_format = "number";
    }
    return settings;
}

/// The sites that points may name without coordinates.
SiteList known_sites(const Learned& learned, const Settings& settings) {
    SiteList sites = learned.site_list;
    sites.source = "the model";
    sites.site_column = learned.site_column;
    if (learned.site_column.empty() ||
        (!sites.codes.empty() &&
         (settings.space.empty() || sites.header[0] == learned.schema.space[0]))) {
        return sites;
    }
    sites.codes = learned.site_names;
    sites.header = settings.space;
    sites.cells.assign(settings.space.size(), {});
    for (std::size_t site = 0; site < sites.codes.size(); ++site) {
        for (std::size_t axis = 0; axis < sites.cells.size(); ++axis) {
            sites.cells[axis].push_back(number_text(learned.position_of(site)[axis]));
        }
    }
    return sites;
}

void check_times(const TimeFormat& format, const Learned& learned, const Settings& settings,
                 const std::string& source) {
    if (learned.timeline.dated() && !format.dated()) {
        throw InputError(fmt::format(
            "{}: the times are plain numbers, but the model was fitted to dates; write dates, or "
            "say what the numbers count: {}, unix, or 'days since 2000-01-01'",
            source, settings.advice("time_format", "excel")));
    }
    if (!settings.timezone.empty()) {
        return;
    }
    if (learned.shifted && format.unzoned) {
        throw InputError(
            fmt::format("{}: {} has no UTC offset, but the training times had; {} or the like, to "
                        "say which clock it follows",
                        format.unzoned.place, shown(format.unzoned.text),
                        settings.advice("timezone", "Europe/Berlin")));
    }
    if (learned.unzoned && format.shifted) {
        log::warn(
            fmt::format("{}: {} is converted to UTC, which the training times were taken to be; if "
                        "they were local, fit again with data.timezone",
                        format.shifted.place, shown(format.shifted.text)));
    }
}

}  // namespace

/// Goes through its source twice: once to profile it, and once to read it.
class PointStream {
public:
    /// `open` starts at the first row; its flag is set on the first pass.
    using Open = std::function<std::unique_ptr<TableReader>(const Settings&, bool)>;

    PointStream(Settings settings, const Learned& learned, const Open& open)
        : settings_(std::move(settings)),
          reshaped_(settings_, known_sites(learned, settings_)),
          reader_(open(settings_, true)) {
        const Table header = reader_->next(0);
        width_ = std::max<std::size_t>(header.header.size(), 1);
        Table block = next_block(SIZE_MAX);
        columns_ = block.slice(0, 0);
        const Roles roles(block, settings_);
        if (block.size() == 0) {
            reshaped_.report_filter(block);
            throw InputError(fmt::format("{} has a header but no rows", header.source));
        }
        TableProfile profile;
        for (; block.size() > 0; block = next_block(SIZE_MAX)) {
            profile.see(block, roles, settings_);
            size_ += block.size();
        }
        format_ = profile.settle(roles, settings_, true, learned.timeline.yearly());
        check_times(format_.time, learned, settings_, header.source);
        reader_ = open(settings_, false);
    }

    std::size_t size() const { return size_; }
    const Table& columns() const { return columns_; }

    std::optional<Dataset> next(std::size_t rows) {
        // A row of a wide table becomes many, so a block may outgrow what was asked for.
        Table block = surplus_ ? surplus_->next(rows) : Table();
        if (block.size() == 0) {
            block = next_block(rows);
        }
        if (block.size() > rows) {
            surplus_ = std::make_unique<SlicedTable>(std::move(block));
            block = surplus_->next(rows);
        }
        if (block.size() == 0) {
            return std::nullopt;
        }
        return Dataset(std::make_shared<Content>(std::move(block), settings_, format_));
    }

private:
    Table next_block(std::size_t rows) {
        // `where` may keep no row of a block.
        while (true) {
            Table block = reader_->next(std::min(rows, block_cells / width_ + 1));
            const bool ended = block.size() == 0;
            block = reshaped_(std::move(block));
            if (ended || block.size() > 0) {
                return block;
            }
        }
    }

    Settings settings_;
    Reshaper reshaped_;
    std::unique_ptr<TableReader> reader_;
    std::size_t width_ = 1;
    std::size_t size_ = 0;
    Table columns_;
    Format format_;
    std::unique_ptr<TableReader> surplus_;
};

}  // namespace table

PointReader::PointReader(const std::filesystem::path& file, const Value& data,
                         const Encoding& encoding, const Value& overrides) {
    table::Settings settings = table::point_settings(data, overrides, encoding.learned());
    const table::Input input(file.string(), settings);
    stream_ = std::make_shared<table::PointStream>(std::move(settings), encoding.learned(),
                                                   [&](const table::Settings& own, bool first) {
                                                       return table::open_table(input, own, first);
                                                   });
}

PointReader::PointReader(const std::vector<std::string>& header,
                         const std::vector<std::vector<std::string>>& rows,
                         const std::string& source, const Value& data, const Encoding& encoding) {
    const table::Table cells = table::table_of(header, rows, source);
    stream_ = std::make_shared<table::PointStream>(
        table::point_settings(data, {}, encoding.learned()), encoding.learned(),
        [&](const table::Settings&, bool) { return std::make_unique<table::SlicedTable>(cells); });
}

std::size_t PointReader::size() const {
    return stream_->size();
}

const table::Table& PointReader::columns() const {
    return stream_->columns();
}

std::optional<Dataset> PointReader::next(std::size_t rows) {
    return stream_->next(rows);
}

}  // namespace bnf
