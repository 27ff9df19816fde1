// Writing a time that a table lacks in the way that it writes the others.
#pragma once

#include "dataset/content.hpp"
#include "time/time_zone.hpp"

namespace bnf {

class TimeSpelling {
public:
    /// Learns how one of the time columns is written, from rows in order of time.
    TimeSpelling(const table::Content& content, std::size_t column,
                 std::span<const std::uint32_t> examples);

    /// False if no one pattern fits the examples. Times are then written as ISO 8601.
    bool found() const { return found_; }

    /// `neighbour` is a row near in time, whose UTC offset serves if no time zone is known.
    std::string spell(double instant, std::uint32_t neighbour) const;

    /// A field of the date by its number, or else one character.
    struct Piece {
        int field = -1;
        char letter = 0;
    };

private:
    double offset_at(double instant, std::uint32_t neighbour) const;

    const table::Content& content_;
    const table::Column& cells_;
    table::TimeZone zone_;
    bool follows_zone_ = true;
    bool midnight_is_24_ = false;
    bool found_ = false;
    std::vector<Piece> pattern_;
};

}  // namespace bnf
