// Values that are not exact readings at a point and an instant: those beyond a detection limit, and
// means over periods and areas.
#pragma once

#include <bnf/model.hpp>

namespace bnf {

enum class Censoring : std::int8_t {
    below = -1,  ///< the value is at most the target, which holds the limit
    none = 0,
    above = 1,  ///< the value is at least the target
};

/// Points that are spread evenly over a polygon. A mean over it is their weighted sum.
struct Area {
    /// Points x axes, as in Rows::space.
    View<const double> points{};
    /// Positive; they add up to 1.
    std::span<const double> weights{};
};

/// Rows with more columns beside them. Each column is empty, or has an element for each row.
/// A value is always a mean: the host divides a total by the size of its area.
struct Measurements {
    Rows rows{};
    /// Empty when predicting.
    std::span<const Censoring> censored{};
    /// In steps. The value is the mean from the row's time until that much later: of the instants
    /// time, time + 1, ... if the schema is regular. 0 is an instant.
    std::span<const double> duration{};
    /// An index into `areas`, or -1 for a point. Rows::space holds the area's centroid. The indices
    /// hold for this call alone, so a model that keeps a record must copy the areas.
    std::span<const std::int32_t> area{};
    std::span<const Area> areas{};

    std::size_t size() const { return rows.size(); }

    Measurements slice(std::size_t first, std::size_t count) const {
        const auto part = [&](auto column) {
            return column.empty() ? column : column.subspan(first, count);
        };
        return {rows.slice(first, count), part(censored), part(duration), part(area), areas};
    }
};

/// Offered by a Model that can use such values. The host refuses them for any other model.
///
/// Each call stands in for the Model's or Updatable's call of that name, under the same rules. The
/// host makes it only when some row needs it, so a model fitted with fit_measurements() may be
/// asked to predict() at points.
class TakesMeasurements {
public:
    static constexpr std::string_view id = "bnf.takes-measurements/1";

    struct Abilities {
        bool censoring = false;
        bool periods = false;
        bool areas = false;
    };

    /// With the model's options. May be called at any time.
    virtual Abilities abilities() const = 0;

    virtual void fit_measurements(const Measurements& training, Fitting& fitting) = 0;
    virtual std::unique_ptr<Predictive> predict_measurements(const Measurements& asked) const = 0;
    virtual void draw_measurements(const Measurements& asked, std::uint64_t seed, bool noise,
                                   View<double> out) const = 0;

    /// Called only if the model is also Updatable.
    virtual void update_measurements(const Measurements& added) = 0;

protected:
    ~TakesMeasurements() = default;
};

}  // namespace bnf
