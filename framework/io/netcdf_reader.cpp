#include "io/netcdf_reader.hpp"

#include "io/netcdf_file.hpp"
#include "support/log.hpp"
#include "support/suggest.hpp"
#include "table/limits.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace bnf::table {
namespace {

bool lies_along(const NetcdfVariable& variable, const NetcdfDimension& dimension) {
    return contains(variable.dimensions, dimension);
}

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
        choose_columns();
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
        std::vector<std::size_t> position(grid_.size());
        std::size_t filled = 0;
        for (; table.size() < rows && element_ < elements_; ++element_) {
            if (target_ != nullptr && !settings_.points && target_->text(element_).empty()) {
                ++filled;
                continue;
            }
            for (std::size_t d = grid_.size(), left = element_; d-- > 0; left /= grid_[d].length) {
                position[d] = left % grid_[d].length;
            }
            table.lines.push_back(static_cast<std::uint32_t>(element_ + 1));
            for (std::size_t c = 0; c < sources_.size(); ++c) {
                std::size_t index = 0;
                for (const std::size_t d : sources_[c].axes) {
                    index = index * grid_[d].length + position[d];
                }
                NetcdfVariable* variable = sources_[c].variable;
                table.columns[c].plain = variable == nullptr || !variable->holds_text();
                table.columns[c].push(variable != nullptr
                                          ? variable->text(index)
                                          : std::string_view(std::to_string(index)));
            }
        }
        if (filled > 0 && report_) {
            log::note(fmt::format("{}: leaving out {} of {}", name_, counted(filled, "fill value"),
                                  shown(target_->name)));
        }
        return table;
    }

private:
    /// Where a column's cells come from. Without a variable, they count along a dimension.
    struct Source {
        NetcdfVariable* variable;
        std::vector<std::size_t> axes;  ///< the variable's dimensions, as indices into the grid
    };

    NetcdfVariable* find(const std::string& name) {
        auto found = find_column(names_, name, name_);
        if (!found && settings_.other_file && (names_latitude(name) || names_longitude(name))) {
            found = only_column(names_, names_latitude(name) ? names_latitude : names_longitude);
        }
        return found ? &variables_[*found] : nullptr;
    }

    void choose_grid() {
        target_ = find(settings_.target);
        if (target_ == nullptr && !settings_.points && !settings_.guessing) {
            settings_.given["target"].refuse(
                fmt::format("{} has no variable '{}' (data.target); {}", name_, settings_.target,
                            suggest(settings_.target, names_)));
        }
        if (target_ != nullptr) {
            grid_ = target_->dimensions;
            return;
        }
        for (const NetcdfVariable& variable : variables_) {
            const bool larger = settings_.guessing && variable.dimensions.size() > grid_.size() &&
                                !variable.name.ends_with("bnds") &&
                                !variable.name.ends_with("bounds");
            grid_ = larger ? variable.dimensions : grid_;
        }
        for (const std::string& name : settings_.columns()) {
            if (const NetcdfVariable* variable = settings_.points ? find(name) : nullptr) {
                std::copy_if(variable->dimensions.begin(), variable->dimensions.end(),
                             std::back_inserter(grid_), [&](const NetcdfDimension& dimension) {
                                 return !contains(grid_, dimension);
                             });
            }
        }
    }

    /// Returns false if the variable has a dimension that the grid lacks.
    bool add_column(NetcdfVariable& variable) {
        Source source{&variable, {}};
        for (const NetcdfDimension& dimension : variable.dimensions) {
            const auto axis = std::find(grid_.begin(), grid_.end(), dimension);
            if (axis != grid_.end()) {
                source.axes.push_back(axis - grid_.begin());
            } else if (dimension.length != 1) {
                return false;
            }
        }
        if (!contains(header_, variable.name)) {
            variable.reused = variable.dimensions != grid_;
            header_.push_back(variable.name);
            sources_.push_back(std::move(source));
        }
        return true;
    }

    void choose_columns() {
        for (std::size_t d = 0; d < grid_.size(); ++d) {
            const auto own = std::find(names_.begin(), names_.end(), grid_[d].name);
            if (own == names_.end() || !add_column(variables_[own - names_.begin()])) {
                header_.push_back(grid_[d].name);
                sources_.push_back({nullptr, {d}});
            }
        }
        // Small variables come too, so that a misspelt coordinate has a name to suggest.
        for (NetcdfVariable& variable : variables_) {
            const bool place = names_latitude(variable.name) || names_longitude(variable.name);
            if (place || variable.name == "fold" ||
                variable.attribute("cf_role") == "timeseries_id" ||
                (settings_.guessing &&
                 (!variable.dimensions.empty() || names_time(variable.name)))) {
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
        const std::vector<std::string> wanted = settings_.columns();
        const auto absent = [&](const std::string& name) {
            return !find_column(header_, name, name_);
        };
        if (settings_.sites.empty() && std::ranges::any_of(wanted, absent)) {
            return;  // the missing name is the better message
        }
        for (const NetcdfDimension& dimension : grid_) {
            const auto uses = [&](const std::string& name) {
                const NetcdfVariable* variable = find(name);
                return variable == nullptr
                           ? name_key(name) == name_key(dimension.name)
                           : variable != target_ && lies_along(*variable, dimension);
            };
            if (dimension.length > 1 && std::ranges::none_of(wanted, uses)) {
                throw InputError(
                    fmt::format("{}: '{}' also varies along {}; add that to data.space or "
                                "data.exogenous, or keep one level of it in the file",
                                name_, settings_.target, shown(dimension.name)));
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
    std::vector<NetcdfDimension> grid_;
    std::vector<std::string> header_;
    std::vector<Source> sources_;
    std::size_t elements_ = 0;
    std::size_t element_ = 0;
};

}  // namespace

std::unique_ptr<TableReader> open_netcdf(const Input& input, const Settings& settings,
                                         bool report) {
    return std::make_unique<NetcdfReader>(input, settings, report);
}

}  // namespace bnf::table
