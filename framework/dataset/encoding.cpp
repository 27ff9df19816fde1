#include "dataset/content.hpp"
#include "dataset/dataset.hpp"
#include "dataset/learned.hpp"
#include "support/log.hpp"
#include "support/suggest.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace bnf {
namespace {

/// Turns rows of one table into those of a Frame.
class FrameMaker {
public:
    FrameMaker(const table::Content& content, const table::Learned& learned)
        : content_(content),
          learned_(learned),
          schema_(learned.schema),
          annotations_(schema_),
          position_(schema_.space.size()) {
        const std::string& source = content.table.source;
        if (content.space.size() != schema_.space.size() ||
            content.exogenous.size() != annotations_.inputs) {
            throw InputError(fmt::format(
                "{}: the model takes {} and {}; data.space and data.exogenous must name as many",
                source, table::counted(schema_.space.size(), "coordinate"),
                table::counted(annotations_.inputs, "exogenous input")));
        }
        if (content.table.size() > 0 && content.format.time.dated() != learned.timeline.dated()) {
            throw InputError(
                fmt::format("{}: the times here and in the training file must both be dates, or "
                            "both be numbers",
                            source));
        }
        for (std::size_t k = 0; k < annotations_.inputs; ++k) {
            if (content.format.categorical[k] && schema_.exogenous[k].levels.empty()) {
                throw InputError(
                    fmt::format("{}: the column '{}' holds text, but held numbers in training",
                                source, schema_.exogenous[k].name));
            }
        }
    }

    Frame make(std::span<const std::uint32_t> rows) {
        Frame frame{.schema = &schema_};
        frame.time.reserve(rows.size());
        frame.clock.reserve(rows.size());
        frame.space.reserve(rows.size() * schema_.space.size());
        frame.exogenous.reserve(rows.size() * schema_.exogenous.size());
        frame.site.reserve(rows.size());
        frame.exposure.reserve(content_.roles.exposure ? rows.size() : 0);
        frame.line.reserve(rows.size());
        for (const std::uint32_t row : rows) {
            add_time(frame, content_.instant[row]);
            for (std::size_t axis = 0; axis < position_.size(); ++axis) {
                const double x = position_[axis] = content_.space[axis][row];
                frame.space.push_back(int(axis) == schema_.longitude ? learned_.unwrapped(x) : x);
            }
            for (std::size_t k = 0; k < annotations_.inputs; ++k) {
                frame.exogenous.push_back(schema_.exogenous[k].levels.empty()
                                              ? content_.exogenous[k][row]
                                              : level(k, row));
            }
            add_annotations(frame, row);
            frame.site.push_back(site(row));
            if (content_.roles.exposure) {
                frame.exposure.push_back(content_.exposure[row]);
            }
            frame.line.push_back(content_.table.lines[row]);
        }
        return frame;
    }

private:
    void add_time(Frame& frame, double instant) {
        const bool again = !frame.time.empty() && instant == last_instant_;
        frame.time.push_back(again ? frame.time.back() : learned_.timeline.time_of(instant));
        frame.clock.push_back(again ? frame.clock.back() : learned_.timeline.clock_of(instant));
        last_instant_ = instant;
    }

    void add_annotations(Frame& frame, std::size_t row) const {
        if (annotations_.duration) {
            const double end = content_.end(row);
            frame.exogenous.push_back(
                std::isnan(end) ? 0 : learned_.timeline.time_of(end) - frame.time.back());
        }
        if (annotations_.area) {
            frame.exogenous.push_back(content_.area(row) + 1);
        }
        if (annotations_.censored) {
            frame.exogenous.push_back(static_cast<double>(content_.censoring(row)));
        }
    }

    double level(std::size_t k, std::size_t row) {
        const std::string_view cell = (*content_.exogenous[k].column)[row];
        const table::NameIndex& levels = learned_.levels_by_name[k];
        const auto found = content_.settings.points ? levels.loose(cell) : levels.exact(cell);
        if (!found && content_.roles.exogenous[k] == content_.roles.variable) {
            throw InputError(fmt::format("{}: the model has no variable {}; {}",
                                         content_.table.place(row, content_.roles.exogenous[k]),
                                         table::shown(cell),
                                         suggest(cell, schema_.exogenous[k].levels)));
        }
        if (!found && unseen_.size() < 5 && std::count(unseen_.begin(), unseen_.end(), cell) == 0) {
            unseen_.push_back(cell);
            log::warn(fmt::format(
                "{}: the level {} of '{}' was not seen in training, and gets the pooled effect",
                content_.table.source, table::shown(cell), schema_.exogenous[k].name));
        }
        return found ? double(*found) : -1;
    }

    /// A code that only resembles a training site's must also share its position.
    std::int32_t site(std::size_t row) {
        const auto& column = content_.roles.site;
        const std::string_view code = column ? content_.table.columns[*column][row] : "";
        if (code.empty() || learned_.site_column.empty()) {
            return learned_.site_at(position_);
        }
        if (const auto known = learned_.sites_by_name.exact(code)) {
            if (content_.settings.points && !told_moved_ &&
                !learned_.same_position(learned_.position_of(*known), position_)) {
                told_moved_ = true;
                log::warn(
                    fmt::format("{}: the site {} was elsewhere in training; if this is a new "
                                "place, give it a new code",
                                content_.table.source, table::shown(code)));
            }
            return std::int32_t(*known);
        }
        const auto alike =
            content_.settings.points ? learned_.sites_by_name.loose(code) : std::nullopt;
        if (!alike && content_.settings.points && position_.empty() &&
            !std::exchange(told_moved_, true)) {
            log::warn(fmt::format("{}: the site {} was not seen in training; {}",
                                  content_.table.source, table::shown(code),
                                  suggest(code, learned_.site_names)));
        }
        return alike && learned_.same_position(learned_.position_of(*alike), position_)
                   ? std::int32_t(*alike)
                   : -1;
    }

    const table::Content& content_;
    const table::Learned& learned_;
    const Schema& schema_;
    Annotations annotations_;
    std::vector<double> position_;
    double last_instant_ = 0;
    std::vector<std::string_view> unseen_;
    bool told_moved_ = false;
};

std::vector<double> wrapped_position(std::span<const double> position, const Schema& schema) {
    std::vector<double> wrapped(position.begin(), position.end());
    if (schema.geographic()) {
        wrapped.at(schema.longitude) = table::wrapped_longitude(wrapped.at(schema.longitude));
    }
    return wrapped;
}

}  // namespace

Encoding Encoding::learn(const Dataset& dataset, std::span<const std::uint32_t> training) {
    Encoding encoding;
    encoding.learned_ = std::make_shared<table::Learned>(dataset.content(), training);
    return encoding;
}

Encoding Encoding::load(Reader& in) {
    Encoding encoding;
    encoding.learned_ = std::make_shared<table::Learned>(in);
    return encoding;
}

void Encoding::save(Writer& out) const {
    learned_->save(out);
}

const Schema& Encoding::schema() const {
    return learned_->schema;
}

Frame Encoding::training_frame(const Dataset& dataset, std::span<const std::uint32_t> rows) const {
    const std::vector<std::uint32_t> sorted = dataset.content().in_order(rows);
    Frame training = frame(dataset, sorted);
    training.target.resize(sorted.size());
    std::transform(sorted.begin(), sorted.end(), training.target.begin(),
                   [&](std::uint32_t row) { return dataset.target(row); });
    return training;
}

Frame Encoding::frame(const Dataset& dataset, std::span<const std::uint32_t> rows) const {
    return FrameMaker(dataset.content(), *learned_).make(rows);
}

const std::vector<std::string>& Encoding::site_names() const {
    return learned_->site_names;
}

View<const double> Encoding::site_positions() const {
    return view(learned_->site_positions, schema().sites, schema().space.size());
}

double Encoding::last_time() const {
    return learned_->last_time;
}

double Encoding::instant_of(double time) const {
    return learned_->timeline.instant_of(time);
}

double Encoding::time_of(double instant) const {
    return learned_->timeline.time_of(instant);
}

std::string Encoding::format_instant(double instant) const {
    return learned_->timeline.format(instant);
}

double Encoding::parse_instant(std::string_view text) const {
    const table::Timeline& timeline = learned_->timeline;
    text = table::trimmed(text);
    if (!timeline.dated()) {
        if (const auto number = table::parse_plain_number(text)) {
            return *number;
        }
        throw InputError(table::shown(text) + " is not a number, as this model's times are");
    }
    const auto stamp = table::parse_stamp(text);
    const auto local = stamp ? stamp->iso_seconds() : std::nullopt;
    if (!stamp || !local) {
        throw InputError(table::shown(text) +
                         " is not a date in the form 2020-01-31 or 2020-01-31T13:30");
    }
    return stamp->offset ? *local - *stamp->offset : timeline.zone().moment(*local).instant;
}

void Encoding::append_point(Frame& frame, double instant, std::span<const double> position,
                            std::int32_t site) const {
    frame.schema = &schema();
    frame.time.push_back(time_of(instant));
    frame.clock.push_back(learned_->timeline.clock_of(instant));
    for (std::size_t axis = 0; axis < position.size(); ++axis) {
        const bool longitude = int(axis) == schema().longitude;
        frame.space.push_back(longitude
                                  ? learned_->unwrapped(table::wrapped_longitude(position[axis]))
                                  : position[axis]);
    }
    frame.site.push_back(site);
    frame.line.push_back(std::int64_t(frame.time.size()));
}

std::int32_t Encoding::site_at(std::span<const double> position) const {
    return learned_->site_at(wrapped_position(position, schema()));
}

}  // namespace bnf
