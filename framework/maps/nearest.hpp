// The nearest of some rows to a position.
#pragma once

#include "numerics/neighbours.hpp"

#include <bnf/rows.hpp>

namespace bnf::maps {

class Nearest {
public:
    /// `candidates` index `rows`, and there is at least one.
    Nearest(const Rows& rows, std::span<const std::uint32_t> candidates);

    struct Found {
        std::uint32_t row = 0;
        /// In a straight line: in kilometres, through a sphere, for degrees.
        double distance = 0;
    };

    Found find(std::span<const double> position) const;

private:
    const Schema* schema_;
    std::vector<std::uint32_t> rows_;
    numerics::KdTree tree_;
};

}  // namespace bnf::maps
