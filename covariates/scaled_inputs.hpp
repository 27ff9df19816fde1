// The base of covariates that start from time and space brought to order one.
#pragma once

#include <bnf/covariate.hpp>

#include <algorithm>
#include <cmath>

namespace bnf {

/// Each column's mean and standard deviation. A constant column is only centred.
struct Standardiser {
    std::vector<double> centre;
    std::vector<double> scale;

    void learn(View<const double> values) {
        centre.assign(values.columns, 0);
        scale.assign(values.columns, 1);
        for (std::size_t c = 0; c < values.columns; ++c) {
            // Welford's update, which gives exactly zero for a constant.
            double squares = 0;
            for (std::size_t r = 0; r < values.rows; ++r) {
                const double before = values(r, c) - centre[c];
                centre[c] += before / static_cast<double>(r + 1);
                squares += before * (values(r, c) - centre[c]);
            }
            if (squares > 0) {
                scale[c] = std::sqrt(squares / static_cast<double>(values.rows));
            }
        }
    }

    double operator()(double value, std::size_t column) const {
        return (value - centre[column]) / scale[column];
    }
};

/// Time is divided by its largest training value, and each spatial axis is standardised.
class ScaledInputs : public Covariate {
public:
    void prepare(const Rows& training) override {
        axes_ = training.schema->space;
        space_.learn(training.space);
        const double last = *std::max_element(training.time.begin(), training.time.end());
        duration_ = last > 0 ? last : 1;
    }

    void save(Writer& out) const override {
        out.version(1);
        out.put(axes_, space_.centre, space_.scale, duration_);
    }

    void load(Reader& in) override {
        in.version(1, "scaled inputs");
        in.get(axes_, space_.centre, space_.scale, duration_);
        Reader::require(space_.centre.size() == axes_.size() &&
                        space_.scale.size() == axes_.size());
    }

protected:
    const std::vector<std::string>& axes() const { return axes_; }
    double duration() const { return duration_; }

    double time(const Rows& rows, std::size_t r) const { return rows.time[r] / duration_; }

    double space(const Rows& rows, std::size_t r, std::size_t axis) const {
        Reader::require(axis < rows.space.columns);
        return space_(rows.space(r, axis), axis);
    }

private:
    std::vector<std::string> axes_;
    Standardiser space_;
    double duration_ = 1;
};

}  // namespace bnf
