// The points at which the field is evaluated for rows that are means over periods and areas.
#pragma once

#include <bnf/measurements.hpp>

namespace bnf::field {

/// Whether a row is a mean over more than one place or instant.
bool is_mean(const Measurements& measurements, std::size_t r);
bool has_means(const Measurements& measurements);

/// Each row's points follow one another. They keep its inputs, site, exposure and target.
struct Quadrature {
    explicit Quadrature(const Schema* schema) : points{.schema = schema} {}

    /// Adds every place at every instant, or an even spread of `most` points if that is fewer.
    void add(const Measurements& measurements, std::size_t r, std::size_t most);

    std::size_t rows() const { return starts.size() - 1; }

    Frame points;
    /// Those of a row add up to 1.
    std::vector<double> weights;
    /// Each row's first point, and then the number of points.
    std::vector<std::uint32_t> starts{0};
};

/// For levels that rise from 0 to 1, the element of `weights` in whose share each falls.
class ShareFinder {
public:
    explicit ShareFinder(std::span<const double> weights) : weights_(weights) {}

    std::size_t at(double level) {
        while (index_ + 1 < weights_.size() && before_ + weights_[index_] < level) {
            before_ += weights_[index_++];
        }
        return index_;
    }

private:
    std::span<const double> weights_;
    std::size_t index_ = 0;
    double before_ = 0;
};

}  // namespace bnf::field
