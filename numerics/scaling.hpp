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
        // Welford's update, which gives a constant no spread at all.
        double mean = 0;
        double squares = 0;
        for (std::size_t r = 0; r < values.rows; ++r) {
            const double before = values(r, column) - mean;
            mean += before / static_cast<double>(r + 1);
            squares += before * (values(r, column) - mean);
        }
        if (!std::isfinite(squares)) {
            throw FitError("the data holds numbers too large to square; rescale its columns");
        }
        return {mean, squares > 0 ? std::sqrt(squares / static_cast<double>(values.rows)) : 1};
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
            all.add(Scaling::of(values, c));
        }
        return all;
    }

    void add(Scaling column) {
        centre.push_back(column.centre);
        scale.push_back(column.scale);
    }

    Scaling operator[](std::size_t column) const { return {centre[column], scale[column]}; }

    std::vector<double> centre;
    std::vector<double> scale;
};

}  // namespace bnf::numerics
