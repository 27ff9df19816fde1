// A table with a row for every site and time step, and the cells of the rows that it lacked.
#pragma once

#include "dataset/dataset.hpp"
#include "query/time_spelling.hpp"

#include <map>

namespace bnf {

class CompleteTable {
public:
    static constexpr std::uint32_t no_row = UINT32_MAX;

    struct Slot {
        std::uint32_t moment = 0;
        std::uint32_t row = no_row;  ///< in the data set
        /// The row itself, or else its site's latest row before it, or else its site's first.
        std::uint32_t site_row = no_row;
    };

    /// With `existing`, or if times are irregular or periods, no row is added.
    CompleteTable(const Dataset& dataset, const Encoding& encoding, bool existing);

    /// By time and then site, or by site and then time if the input is; sites as they first come.
    const std::vector<Slot>& slots() const { return slots_; }

    double instant(const Slot& slot) const { return moments_[slot.moment].instant; }
    /// NaN for a gap.
    double measurement(const Slot& slot) const {
        return slot.row != no_row ? content_.target[slot.row] : NAN;
    }

    bool censored(const Slot& slot) const {
        return slot.row != no_row && content_.censoring(slot.row) != Censoring::none;
    }

    /// An added row has its time and place, and whatever depends only on the site or only on the
    /// time. Its other cells are empty.
    std::string_view cell(const Slot& slot, std::size_t column) const;
    /// The row that such a cell is copied from, or no_row.
    std::uint32_t source_row(const Slot& slot, std::size_t column) const;

private:
    struct Moment {
        double instant = 0;
        std::uint32_t row = no_row;
        /// By time column, if it has no row.
        std::map<std::size_t, std::string> spelled{};
    };
    enum class Follows { nothing, site, time };

    void number_series();
    std::vector<std::uint32_t> find_moments(const Encoding& encoding, bool adds_rows);
    void spell_new_times();
    void make_slots(const std::vector<std::uint32_t>& moment_of_row, bool adds_rows);
    Follows what_decides(std::size_t column, const std::vector<std::uint32_t>& moment_of_row) const;

    const table::Content& content_;
    /// By row, the number of its series: its site's, or with several targets its site's and
    /// variable's.
    std::vector<std::uint32_t> series_;
    std::size_t series_count_ = 0;
    std::vector<Moment> moments_;
    std::vector<Slot> slots_;
    std::vector<Follows> follows_;
};

}  // namespace bnf
