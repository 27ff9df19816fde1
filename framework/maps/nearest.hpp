// The nearest of some rows to a position, by a k-d tree.
#pragma once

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
    struct Entry {
        std::vector<double> at;
        std::uint32_t row = 0;
    };

    std::vector<double> embedded(std::span<const double> position) const;
    static void arrange(std::span<Entry> entries, std::size_t axis);
    static void search(std::span<const Entry> entries, std::size_t axis,
                       const std::vector<double>& at, Found& best);

    const Schema* schema_;
    /// The middle entry of each part splits it along an axis; the axes take turns.
    std::vector<Entry> entries_;
};

}  // namespace bnf::maps
