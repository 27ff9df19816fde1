// The base of covariates that start from time and space brought to order one.
#pragma once

#include "numerics/scaling.hpp"

#include <bnf/covariate.hpp>

#include <algorithm>
#include <cmath>

namespace bnf {

/// Time is divided by its largest training value, and each spatial axis is standardised.
class ScaledInputs : public Covariate {
public:
    void prepare(const Rows& training) override {
        axes_ = training.schema->space;
        space_ = numerics::ColumnScaling::of(training.space);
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
        return space_[axis].standardise(rows.space(r, axis));
    }

private:
    std::vector<std::string> axes_;
    numerics::ColumnScaling space_;
    double duration_ = 1;
};

}  // namespace bnf
