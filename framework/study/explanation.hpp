// What a model has learned, found from its predictions alone, so that it works for any plugin.
//
// Each input's effect is its partial dependence (Friedman 2001). What is left of the predictions at
// the model's own rows is split by least squares into site levels, a trend and cycles. The ranges
// are those of the remainder.
#pragma once

#include "store/fitted_model.hpp"
#include "study/correlogram.hpp"

namespace bnf {

/// In the target's units, around a mean of zero.
struct Effect {
    enum class Kind { trend, cycle, input };
    struct Point {
        /// An instant, a position in the cycle, the input's value, or its level's number.
        double x = 0;
        std::string label;
        double effect = 0;
        double error = 0;  ///< its standard error; NaN without observations
    };

    Kind kind = Kind::trend;
    std::string name;  ///< "trend", "year", or the input's
    std::string axis;  ///< what x is
    bool categorical = false;
    std::vector<Point> points{};
};

struct Explanation {
    std::size_t rows = 0;  ///< that it is based on
    double mean = 0;
    std::vector<Effect> effects{};
    /// By site: its mean without the trend and the cycles; NaN for one outside the sample.
    std::vector<double> site_levels{};
    std::vector<Correlogram> correlograms{};
    /// Of the target's variance. They add up to 1.
    std::vector<std::pair<std::string, double>> shares{};
};

/// `rows` are sorted by time, and may lack targets. `periods` are cycles, in steps, besides those
/// of the calendar. With an exposure, everything is per unit of it.
Explanation explain_model(const FittedModel& fitted, const Rows& rows,
                          const std::vector<double>& periods);

}  // namespace bnf
