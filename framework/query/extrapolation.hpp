// Warnings of points that lie beyond all that a model has seen.
#pragma once

#include "store/fitted_model.hpp"

#include <map>

namespace bnf {

class ExtrapolationCheck {
public:
    /// `source` names the points' file, and `line_word` what its lines are. Without a source, a
    /// point is named by its time and place.
    explicit ExtrapolationCheck(const FittedModel& fitted, std::string source = {},
                                std::string line_word = "line");

    void see(const Rows& rows);
    bool found_any() const { return !findings_.empty(); }

    /// Warns once of each kind, naming its first point. `marked` says that the output shows which.
    void warn(bool marked = true) const;
    /// For new observations, whose times and inputs may well be new.
    void warn_of_places();

private:
    struct Finding {
        std::string problem;  ///< of the first such point
        std::string remedy;
        std::size_t count = 0;
    };

    std::string name_of(const Rows& rows, std::size_t row) const;
    Finding far_point(const Rows& rows, std::size_t row) const;
    Finding unseen_input(const Rows& rows, std::size_t row, std::size_t input) const;

    const FittedModel& fitted_;
    std::string source_, line_word_;
    std::size_t seen_ = 0;
    /// By kind: the place, each cycle, then each input.
    std::map<std::size_t, Finding> findings_;
};

}  // namespace bnf
