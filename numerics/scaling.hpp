// Standardising a column: taking away its mean and dividing by its standard deviation.
#pragma once

#include <bnf/errors.hpp>
#include <bnf/view.hpp>

#include <cmath>
#include <vector>

namespace bnf::numerics {

/// The mean and standard deviation of a column. A constant or empty one has the scale 1.
struct Scaling {
    static Scaling of(View<const double> values, std::size_t column) {
        if (values.rows == 0) {
            return {};
        }
        // Sums are taken about the first value, so that a constant column has no spread at all.
        const auto count = static_cast<double>(values.rows);
        double shift = 0;
        for (std::size_t r = 0; r < values.rows; ++r) {
            shift += values(r, column) - values(0, column);
        }
        const double mean = values(0, column) + shift / count;
        double squares = 0;
        for (std::size_t r = 0; r < values.rows; ++r) {
            squares += (values(r, column) - mean) * (values(r, column) - mean);
        }
        if (!std::isfinite(squares)) {
            throw FitError("the data holds numbers too large to square; rescale its columns");
        }
        return {mean, squares > 0 ? std::sqrt(squares / count) : 1};
    }

    static Scaling of(std::span<const double> values) {
        return of(view(values, values.size(), 1), 0);
    }

    double standardise(double value) const { return (value - centre) / scale; }
    double restore(double standardised) const { return centre + scale * standardised; }

    double centre = 0;
    double scale = 1;
};

/// The same for each column of a table.
struct ColumnScaling {
    static ColumnScaling of(View<const double> values) {
        ColumnScaling all;
        for (std::size_t c = 0; c < values.columns; ++c) {
            const Scaling column = Scaling::of(values, c);
            all.centre.push_back(column.centre);
            all.scale.push_back(column.scale);
        }
        return all;
    }

    Scaling operator[](std::size_t column) const { return {centre[column], scale[column]}; }

    std::vector<double> centre;
    std::vector<double> scale;
};

}  // namespace bnf::numerics
