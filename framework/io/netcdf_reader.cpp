#include "io/netcdf_reader.hpp"

#include "io/netcdf_layout.hpp"
#include "support/log.hpp"
#include "support/suggest.hpp"
#include "table/limits.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <utility>

namespace bnf::table {
namespace {

class NetcdfReader final : public TableReader {
public:
    NetcdfReader(const Input& input, const Settings& settings, bool report)
        : name_(input.name()),
          settings_(settings),
          report_(report),
          file_(input),
          variables_(file_.variables()) {
        for (const NetcdfVariable& variable : variables_) {
            names_.push_back(variable.name);
        }
        choose_grid();
        routes_ = routes_from(grid_, variables_, name_);
        prepare_times();
        choose_columns();
        find_declared_columns();
        check_size();
        if (!settings.points && !settings.guessing) {
            check_dimensions_are_used();
        }
    }

    Table next(std::size_t rows) override {
        Table table;
        table.source = name_;
        table.line_word = "element";
        table.header = header_;
        table.columns.resize(header_.size());
        table.declared = declared_;
        std::size_t filled = 0;
        for (; table.size() < rows && element_ < elements_; ++element_) {
            if (target_ != nullptr && !settings_.points && target_->text(element_).empty()) {
                ++filled;
            } else if (move_to(element_)) {
                table.lines.push_back(static_cast<std::uint32_t>(element_ + 1));
                for (std::size_t c = 0; c < sources_.size(); ++c) {
                    table.columns[c].push(cell(sources_[c]));
                }
            }
        }
        for (std::size_t c = 0; c < sources_.size(); ++c) {
            const NetcdfVariable* variable = sources_[c].variable;
            table.columns[c].plain = variable == nullptr || !variable->holds_text();
            table.columns[c].utc_midnights = variable != nullptr && variable->gave_dates();
            if (variable != nullptr && variable->moved_times() &&
                std::exchange(first_block_, false) && report_) {
                log::note(fmt::format(
                    "{}: {} marks the ends of the intervals in {}; their starts are used", name_,
                    shown(variable->name), shown(variable->bounds->name)));
            }
        }
        if (filled > 0 && report_) {
            log::note(fmt::format("{}: leaving out {} of {}, counting any outside its valid range",
                                  name_, counted(filled, "fill value"), shown(target_->name)));
        }
        return table;
    }

private:
    /// Where a column's cells come from. Without a variable, they count along a dimension.
    struct Source {
        NetcdfVariable* variable;
        std::vector<std::pair<const Route*, std::size_t>> dimensions;  ///< with their lengths
        /// 0 or 1 for the true latitude or longitude of a rotated grid, which no variable holds.
        std::optional<std::size_t> unrotated{};
    };

    /// False for an element of a ragged array that belongs to no station.
    bool move_to(std::size_t element) {
        position_.resize(grid_.size());
        for (std::size_t d = grid_.size(); d-- > 0; element /= grid_[d].length) {
            position_[d] = element % grid_[d].length;
        }
        return std::ranges::none_of(
            routes_, [&](const auto& entry) { return along(entry.second) == Route::nowhere; });
    }

    std::size_t along(const Route& route) const {
        return route.lookup.empty() ? position_[route.axis] : route.lookup[position_[route.axis]];
    }

    std::size_t index_in(const Source& source) const {
        std::size_t index = 0;
        for (const auto& [route, length] : source.dimensions) {
            index = index * length + along(*route);
        }
        return index;
    }

    std::string_view cell(const Source& source) {
        if (source.unrotated) {
            const auto value = [&](const Source& axis) {
                return axis.variable->number(index_in(axis));
            };
            return made_ = fmt::format("{:.10g}",
                                       pole_->position(value(rotated_[0]), value(rotated_[1]))
                                           .at(*source.unrotated));
        }
        return source.variable != nullptr
                   ? source.variable->text(index_in(source))
                   : std::string_view(made_ = std::to_string(index_in(source)));
    }

    NetcdfVariable* find(const std::string& name) {
        const auto found = name.empty() ? std::nullopt : find_column(names_, name, name_);
        return found ? &variables_[*found] : nullptr;
    }

    /// In a file of points, coordinates may go by other names than in training.
    NetcdfVariable* find_for_points(const std::string& name) {
        if (NetcdfVariable* named = find(name); named != nullptr || !settings_.geographic()) {
            return named;
        }
        const bool north = name == settings_.space[settings_.latitude];
        if (!north && name != settings_.space[settings_.longitude]) {
            return nullptr;
        }
        auto found = std::ranges::find_if(variables_, north ? is_latitude : is_longitude);
        if (found == variables_.end()) {
            found = variables_.begin() +
                    (std::ranges::find_if(names_, north ? names_latitude : names_longitude) -
                     names_.begin());
        }
        return found == variables_.end() ? nullptr : &*found;
    }

    void choose_grid() {
        // Of several targets, the first gives the grid, and none decides which elements are rows.
        measured_ = settings_.wide_targets ? find(settings_.variables[0]) : nullptr;
        if (measured_ != nullptr) {
            grid_ = measured_->dimensions;
            return;
        }
        const std::string& target =
            settings_.wide_targets ? settings_.variables[0] : settings_.target;
        target_ = find(target);
        if (target_ == nullptr && !settings_.points && !settings_.guessing) {
            settings_.given["target"].refuse(
                fmt::format("{} has no variable '{}' (data.target); {}", name_, target,
                            suggest(target, names_)));
        }
        measured_ = target_;
        for (const NetcdfVariable& variable : variables_) {
            if (target_ == nullptr && settings_.guessing && !is_auxiliary(variable, variables_) &&
                (measured_ == nullptr ||
                 std::pair(variable.dimensions.size(), variable.size()) >=
                     std::pair(measured_->dimensions.size(), measured_->size()))) {
                measured_ = &variable;
            }
        }
        if (measured_ != nullptr) {
            grid_ = measured_->dimensions;
            return;
        }
        for (const std::string& name : settings_.columns()) {
            if (const NetcdfVariable* variable = find_for_points(name)) {
                const std::map<int, Route> reached = routes_from(grid_, variables_, name_);
                std::ranges::copy_if(variable->dimensions, std::back_inserter(grid_),
                                     [&](const NetcdfDimension& dimension) {
                                         return !reached.contains(dimension.id);
                                     });
            }
        }
    }

    void prepare_times() {
        const std::string methods =
            measured_ != nullptr ? measured_->attribute("cell_methods") : "";
        for (NetcdfVariable& variable : variables_) {
            variable.as_counts = settings_.time_format == "number";
            variable.with_midnights = settings_.within_days;
        }
        for (NetcdfVariable& variable : variables_) {
            NetcdfVariable* bounds =
                variable.is_time() ? find(variable.attribute("bounds")) : nullptr;
            if (bounds != nullptr && bounds != &variable && !bounds->holds_text() &&
                methods.find(variable.name + ": point") == std::string::npos) {
                variable.bounds = bounds;
                bounds->as_counts = true;
            }
        }
    }

    /// Nothing if the variable has a dimension that the grid does not reach.
    std::optional<Source> source_of(NetcdfVariable& variable) const {
        Source source{&variable, {}};
        for (const NetcdfDimension& dimension : variable.dimensions) {
            if (const auto route = routes_.find(dimension.id); route != routes_.end()) {
                source.dimensions.emplace_back(&route->second, dimension.length);
            } else if (dimension.length != 1) {
                return std::nullopt;
            }
        }
        return source;
    }

    bool add_column(NetcdfVariable& variable) {
        const std::optional<Source> source = source_of(variable);
        if (source && !contains(header_, variable.name)) {
            variable.reused = variable.dimensions != grid_;
            header_.push_back(variable.name);
            sources_.push_back(*source);
        }
        return source.has_value();
    }

    void choose_columns() {
        for (const NetcdfDimension& dimension : grid_) {
            const auto own = std::ranges::find(names_, dimension.name);
            if (own == names_.end() || !add_column(variables_[own - names_.begin()])) {
                header_.push_back(dimension.name);
                sources_.push_back({nullptr, {{&routes_.at(dimension.id), dimension.length}}});
            }
        }
        // Small variables come too, so that a misspelt coordinate has a name to suggest.
        for (NetcdfVariable& variable : variables_) {
            const bool place = names_latitude(variable.name) || names_longitude(variable.name) ||
                               is_latitude(variable) || is_longitude(variable);
            const bool measured =
                settings_.guessing &&
                (!variable.dimensions.empty() || names_time(variable.name) || variable.is_time());
            if ((place || measured || variable.name == "fold" || names_stations(variable)) &&
                !is_auxiliary(variable, variables_)) {
                add_column(variable);
            }
        }
        for (const std::string& name : settings_.columns()) {
            if (NetcdfVariable* variable = find(name);
                variable != nullptr && !add_column(*variable)) {
                throw InputError(
                    fmt::format("{}: the variable {} has a dimension that '{}' lacks, so it cannot "
                                "be a column beside it",
                                name_, shown(variable->name), settings_.target));
            }
        }
    }

    /// The one column that passes a test, or of several the first that the measured variable lists
    /// among its coordinates or dimensions. Empty if there is none.
    std::string column_where(const std::function<bool(const NetcdfVariable&)>& passes) const {
        const std::string coordinates =
            fmt::format(" {} ", measured_ != nullptr ? measured_->attribute("coordinates") : "");
        std::vector<std::string> found;
        for (const Source& source : sources_) {
            if (source.variable != nullptr && passes(*source.variable)) {
                found.push_back(source.variable->name);
            }
        }
        const auto listed_first = std::ranges::find_if(found, [&](const std::string& name) {
            return coordinates.find(" " + name + " ") != std::string::npos ||
                   std::ranges::count(grid_, name, &NetcdfDimension::name) > 0;
        });
        return listed_first != found.end() ? *listed_first : found.size() == 1 ? found[0] : "";
    }

    void find_declared_columns() {
        declared_.time = column_where([](const NetcdfVariable& variable) {
            return variable.is_time() &&
                   variable.attribute("standard_name") != "forecast_reference_time";
        });
        declared_.latitude = column_where(is_latitude);
        declared_.longitude = column_where(is_longitude);
        declared_.site = column_where(names_stations);
        for (const std::string_view standard : {"grid_latitude", "grid_longitude"}) {
            const auto is_axis = [&](const NetcdfVariable& variable) {
                return variable.attribute("standard_name") == standard || variable.name == standard;
            };
            if (NetcdfVariable* axis = find(column_where(is_axis));
                axis != nullptr && !axis->holds_text()) {
                declared_.rotated.push_back(axis->name);
                rotated_.push_back(source_of(*axis).value());
            }
        }
        if (rotated_.size() == 2 && (declared_.latitude.empty() || declared_.longitude.empty())) {
            add_unrotated_columns();
        }
    }

    void add_unrotated_columns() {
        for (const NetcdfVariable& variable : variables_) {
            const bool own =
                measured_ != nullptr && measured_->attribute("grid_mapping") == variable.name;
            pole_ = !pole_ || own ? RotatedPole::of(variable) : pole_;
        }
        for (std::size_t k = 0; k < 2 && pole_; ++k) {
            std::string name =
                settings_.geographic()
                    ? settings_.space[k == 0 ? settings_.latitude : settings_.longitude]
                    : "";
            for (const char* other :
                 {k == 0 ? "latitude" : "longitude", k == 0 ? "true_latitude" : "true_longitude"}) {
                name = name.empty() || contains(header_, name) ? other : name;
            }
            header_.push_back((k == 0 ? declared_.latitude : declared_.longitude) = name);
            sources_.push_back({nullptr, rotated_[k].dimensions, k});
        }
    }

    void check_size() {
        double elements = 1;
        for (const NetcdfDimension& dimension : grid_) {
            elements *= double(dimension.length);
        }
        double bytes = 0;
        for (const Source& source : sources_) {
            bytes += source.variable != nullptr ? source.variable->bytes() : 0;
        }
        if (elements * double(header_.size()) > double(cell_limit) ||
            bytes > double(settings_.size_limit)) {
            throw InputError(fmt::format(
                "{} has {:.0f} elements in {}, over the limit of {} or of data.max_gigabytes; cut "
                "out a region or a period first",
                name_, elements, counted(header_.size(), "column"), counted(cell_limit, "cell")));
        }
        elements_ = static_cast<std::size_t>(elements);
    }

    /// Otherwise the levels of, say, a depth would pass for repeated measurements.
    void check_dimensions_are_used() {
        std::vector<bool> used(grid_.size());
        for (const std::string& name : settings_.columns()) {
            const auto column = find_column(header_, name, name_);
            if (!column && settings_.sites.empty() && !settings_.rasters.contains(name)) {
                return;  // the missing name is the better message
            }
            if (column && sources_[*column].variable != target_ &&
                !contains(settings_.variables, name)) {
                for (const auto& dimension : sources_[*column].dimensions) {
                    used[dimension.first->axis] = true;
                }
            }
        }
        for (std::size_t d = 0; d < grid_.size(); ++d) {
            if (grid_[d].length > 1 && !used[d]) {
                throw InputError(fmt::format(
                    "{}: '{}' also varies along {}; add that to data.time, data.space or "
                    "data.exogenous, or keep one level of it with data.where",
                    name_, settings_.target, shown(grid_[d].name)));
            }
        }
    }

    std::string name_;
    const Settings& settings_;
    bool report_;
    NetcdfFile file_;
    std::vector<NetcdfVariable> variables_;
    std::vector<std::string> names_;
    NetcdfVariable* target_ = nullptr;
    /// The target; or, when guessing, the largest variable.
    const NetcdfVariable* measured_ = nullptr;
    std::vector<NetcdfDimension> grid_;
    std::map<int, Route> routes_;
    std::vector<std::string> header_;
    std::vector<Source> sources_;
    Declared declared_;
    std::optional<RotatedPole> pole_;
    std::vector<Source> rotated_;  ///< the grid's own latitude and longitude
    std::size_t elements_ = 0;
    std::size_t element_ = 0;
    std::vector<std::size_t> position_;  ///< of that element, by dimension of the grid
    std::string made_;                   ///< the last cell that no variable holds
    bool first_block_ = true;
};

}  // namespace

std::unique_ptr<TableReader> open_netcdf(const Input& input, const Settings& settings,
                                         bool report) {
    return std::make_unique<NetcdfReader>(input, settings, report);
}

}  // namespace bnf::table
