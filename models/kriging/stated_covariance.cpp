#include "kriging/stated_covariance.hpp"

#include <bnf/choices.hpp>
#include <bnf/vectorised.hpp>

namespace bnf::kriging {
namespace {

constexpr std::size_t lag_columns = 5;

/// Lags in the data's units, and room for a covariance at each. One serves each thread.
class LagTable {
public:
    static LagTable& of_thread() {
        thread_local LagTable table;
        return table;
    }

    /// Each of `rows` less each of `columns`; or less those before it, if only the pairs `below`
    /// the diagonal are wanted.
    Lags set(std::span<const Point> rows, std::span<const Point> columns, bool below,
             const Vector& units) {
        count_ = below ? rows.size() * (std::max<std::size_t>(rows.size(), 1) - 1) / 2
                       : rows.size() * columns.size();
        // Rows are written in whole vectors, each over the end of the one before.
        const std::size_t stride = count_ + width;
        cells_.resize(std::max(cells_.size(), (lag_columns + 1) * stride));
        along_.resize(std::max(along_.size(), rows.size() + columns.size() + width));
        for (std::size_t axis = 0; axis < lag_columns; ++axis) {
            const auto at = [axis, unit = units[axis]](const Point& point) {
                return unit * (axis < point.position.size() ? point.position[axis] : point.time);
            };
            std::ranges::transform(columns, std::ranges::transform(rows, along_.begin(), at).out,
                                   at);
            vectorised(
                [&, first = cells_.data() + axis * stride, from = along_.data() + rows.size()] {
                    double* to = first;
                    for (std::size_t i = 0; i < rows.size(); ++i) {
                        const std::size_t length = below ? i : columns.size();
                        const double own = along_[i];
                        for (std::size_t j = 0; j < length; j += width) {
#pragma omp simd
                            for (std::size_t k = 0; k < width; ++k) {
                                to[j + k] = own - from[j + k];
                            }
                        }
                        to += length;
                    }
                });
        }
        return {column(0), column(1), column(2), column(3), column(4)};
    }

    std::span<double> values() {
        return column(lag_columns);
    }

    Vector slopes, weights;

private:
    static constexpr std::size_t width = 8;

    std::span<double> column(std::size_t c) {
        return {cells_.data() + c * (count_ + width), count_};
    }

    std::size_t count_ = 0;
    Vector cells_, along_;
};

/// Values whose products could become denormal are dropped.
void copy_scaled(const double* from, double factor, std::size_t count, double* to) {
#pragma omp simd
    for (std::size_t i = 0; i < count; ++i) {
        const double value = factor * from[i];
        to[i] = std::abs(value) < 1e-26 ? 0 : value;
    }
}

CovarianceParameter nugget_parameter(const Value& setting, double variance) {
    CovarianceParameter nugget{.name = "nugget",
                               .unit = CovarianceParameter::variance,
                               .value = 0.08 * variance,
                               .spread = 2};
    if (setting.is_number() && setting.number() == 0) {
        nugget.fix(0);
        return nugget;
    }
    return nugget.given(setting);
}

bool mentions_variance(const Value& settings) {
    const Value* own = settings.find("variance");
    return (own != nullptr && !own->is("auto")) ||
           std::ranges::any_of(settings.items(), mentions_variance);
}

double to_free(const CovarianceParameter& parameter, double value) {
    return parameter.positive ? std::log(value) : value / parameter.spread;
}

}  // namespace

Option StatedCovariance::covariance_option() {
    return {.name = "covariance",
            .type = Type::covariance,
            .fallback = "null",
            .help = "a covariance of your choice, in place of kriging's own"};
}

Option StatedCovariance::nugget_option() {
    return parameter_option("nugget",
                            "with `covariance`, the variance of a measurement's own noise");
}

std::optional<StatedCovariance> StatedCovariance::read(const Value& options, Host& host) {
    if (!options["covariance"].is_null()) {
        return StatedCovariance(options["covariance"], options["nugget"], host);
    }
    if (!options["nugget"].is("auto")) {
        options["nugget"].refuse(
            "'nugget' needs a stated covariance; add one, such as `covariance: matern`");
    }
    return std::nullopt;
}

StatedCovariance::StatedCovariance(const Value& covariance, const Value& nugget, Host& host)
    : function_(host.make<CovarianceFunction>(covariance)),
      settings_(covariance),
      nugget_setting_(nugget),
      parameters_{nugget_parameter(nugget, 1)} {}

bool StatedCovariance::states_variance() const {
    return !nugget_setting_.is("auto") || mentions_variance(settings_);
}

StatedCovariance StatedCovariance::for_data(const Schema& schema, const Embedding& embedding,
                                            const Network& network, double scale) const {
    const auto [near, far, step, span] = network.spacing();
    StatedCovariance result = *this;
    result.in_km_ = schema.geographic();
    result.in_days_ = schema.step_seconds > 0;
    result.units_ = {1, 1 / embedding.stretch(1), 1, 1 / embedding.stretch(2),
                     result.in_days_ ? schema.step_seconds / 86400 : 1};
    result.unit_variance_ = square(scale);
    result.near_ = near;
    const double range = std::sqrt(near * far) / 2;
    const bool timed = network.times().size() > 1;
    result.parameters_ =
        function_->parameters({.axes = embedding.axes(),
                               .geographic = schema.geographic(),
                               .in_space = network.sites().size() > 1,
                               .in_time = timed,
                               .variance = square(scale),
                               .range = range,
                               .third_range = range * result.units_[3],
                               .time_range = (timed ? 3 * step : 10) * result.units_[4]});
    if (result.parameters_.size() != function_->size()) {
        settings_.refuse(
            "the covariance lists more or fewer parameters than its size(); "
            "run `bnf plugins check` on its library");
    }
    result.parameters_.push_back(nugget_parameter(nugget_setting_, square(scale)));
    result.bind();
    return result;
}

void StatedCovariance::bind() {
    bound_ = function_->bind(std::span(parameters_).first(function_->size()));
    field_variance_ = evaluate(std::array{Point{}})[0];
}

Prior StatedCovariance::prior() const {
    Prior prior;
    for (const CovarianceParameter& p : parameters_) {
        if (!p.fixed()) {
            prior.append(to_free(p, p.value), p.positive ? p.spread : 1, to_free(p, p.min),
                         to_free(p, p.max));
        }
    }
    return prior;
}

StatedCovariance StatedCovariance::with(std::span<const double> free) const {
    StatedCovariance result = *this;
    std::size_t next = 0;
    for (CovarianceParameter& p : result.parameters_) {
        if (!p.fixed()) {
            const double x = free[next++];
            p.value = std::clamp(p.positive ? std::exp(x) : x * p.spread, p.min, p.max);
        }
    }
    result.bind();
    return result;
}

Value StatedCovariance::describe() const {
    const std::string distance = in_km_ ? "km" : "units";
    const std::string duration = in_days_ ? "day" : "step";
    const std::array<std::string, 6> units{"",
                                           "",
                                           in_km_ ? " (km)" : "",
                                           " (" + duration + "s)",
                                           " (" + distance + " a " + duration + ")",
                                           " (degrees)"};
    Value all = Value::map({{"type", settings_.is_map() ? settings_["type"] : settings_}});
    for (const CovarianceParameter& p : parameters_) {
        if (p.shown) {
            all.set(p.name + units.at(p.unit), p.fixed() ? Value(p.value) : rounded(p.value, 4));
        }
    }
    return all;
}

double StatedCovariance::nugget() const {
    return parameters_.back().value / unit_variance_ + least_nugget;
}

Vector StatedCovariance::evaluate(std::span<const Point> lags) const {
    Vector result(lags.size());
    cross(std::array{Point{}}, lags, view(result, 1, lags.size()));
    return result;
}

// From the distances along each axis at which the covariance has fallen as far as it has between
// neighbours to the east.
std::array<double, 2> StatedCovariance::stretch() const {
    if (!bound_) {
        return {1, 1};
    }
    const auto along = [&](std::size_t axis, double distance) {
        Point lag;
        lag.position[axis] = distance;
        return evaluate(std::array{lag})[0];
    };
    const double level = along(0, near_);
    const auto against_east = [&](std::size_t axis) {
        double factor = 1;
        for (int halving = 0; halving < 8; ++halving) {
            const double change = std::exp2(std::ldexp(2.0, -halving));
            const double found = along(axis, near_ / factor);
            if (std::abs(found - level) <= 1e-9 * field_variance_) {
                break;
            }
            factor *= found < level ? change : 1 / change;
        }
        return factor;
    };
    return {against_east(1), against_east(3)};
}

void StatedCovariance::fill(std::span<const Point> points, Square& out) const {
    LagTable& table = LagTable::of_thread();
    const Lags lags = table.set(points, points, true, units_);
    bound_->evaluate(lags, table.values());
    out.resize(points.size());
    vectorised([&, first = table.values().data(), factor = 1 / unit_variance_, whole = variance()] {
        const double* from = first;
        for (std::size_t i = 0; i < points.size(); from += i++) {
            copy_scaled(from, factor, i, out.row(i).data());
            out(i, i) = whole;
        }
    });
}

void StatedCovariance::cross(std::span<const Point> known, std::span<const Point> asked,
                             View<double> out) const {
    LagTable& table = LagTable::of_thread();
    const Lags lags = table.set(known, asked, false, units_);
    bound_->evaluate(lags, table.values());
    vectorised([&, from = table.values().data(), factor = 1 / unit_variance_] {
        for (std::size_t i = 0; i < known.size(); ++i) {
            copy_scaled(from + i * asked.size(), factor, asked.size(), out.row(i).data());
        }
    });
}

void StatedCovariance::differentiate(std::span<const Point> points, std::span<const double> a,
                                     std::span<const double> b, std::span<double> of_aa,
                                     std::span<double> of_ab) const {
    // With the first point repeated, the first pair is at no lag, and stands for the diagonal.
    std::vector<Point> padded{points.front()};
    padded.insert(padded.end(), points.begin(), points.end());
    LagTable& table = LagTable::of_thread();
    const Lags lags = table.set(padded, padded, true, units_);
    table.slopes.resize(function_->size() * lags.size());
    const View<double> slopes = view(table.slopes, function_->size(), lags.size());
    bound_->differentiate(lags, table.values(), slopes);

    table.weights.assign(2 * lags.size(), 0);
    const View<double> weights = view(table.weights, 2, lags.size());
    weights(0, 0) = dot(a, a);
    weights(1, 0) = dot(a, b);
    for (std::size_t i = 1; i < points.size(); ++i) {
        const std::size_t first = i * (i + 1) / 2 + 1;
        for (std::size_t j = 0; j < i; ++j) {
            weights(0, first + j) = 2 * a[i] * a[j];
            weights(1, first + j) = a[i] * b[j] + a[j] * b[i];
        }
    }
    for (std::size_t p = 0, next = 0; p < parameters_.size(); ++p) {
        if (const CovarianceParameter& own = parameters_[p]; !own.fixed()) {
            const double chain = (own.positive ? own.value : own.spread) / unit_variance_;
            const bool is_nugget = p == slopes.rows;
            of_aa[next] = chain * (is_nugget ? weights(0, 0) : dot(weights.row(0), slopes.row(p)));
            of_ab[next++] =
                chain * (is_nugget ? weights(1, 0) : dot(weights.row(1), slopes.row(p)));
        }
    }
}

void StatedCovariance::save(Writer& out) const {
    Vector values;
    std::vector<std::uint8_t> fixed;
    for (const CovarianceParameter& parameter : parameters_) {
        values.push_back(parameter.value);
        fixed.push_back(parameter.fixed() ? 1 : 0);
    }
    out.put(values, fixed, units_, unit_variance_, near_);
}

StatedCovariance StatedCovariance::loaded(Reader& in) const {
    StatedCovariance result = *this;
    Vector values;
    std::vector<std::uint8_t> fixed;
    in.get(values, fixed, result.units_, result.unit_variance_, result.near_);
    Reader::require(values.size() == function_->size() + 1 && fixed.size() == values.size() &&
                    result.units_.size() == lag_columns &&
                    std::ranges::all_of(values, [](double x) { return std::isfinite(x); }));
    result.parameters_.clear();
    for (std::size_t p = 0; p < values.size(); ++p) {
        result.parameters_.push_back({.value = values[p], .min = values[p]});
        if (fixed[p] != 0) {
            result.parameters_.back().fix(values[p]);
        }
    }
    result.bind();
    return result;
}

}  // namespace bnf::kriging
