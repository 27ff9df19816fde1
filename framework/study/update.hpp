// Giving a fitted model more observations, without training it again.
#pragma once

#include "scores/scores.hpp"
#include "store/fitted_model.hpp"

namespace bnf {

bool can_condition(const FittedModel& fitted);

/// Gives rows to a model that can_condition(), and adds their sites and times to its encoding. Its
/// stored record is left to the caller.
void condition_on(FittedModel& fitted, const Dataset& dataset, std::span<const std::uint32_t> rows);

/// All the observations of a model. A file of format 1 does not hold those of its fit, so they are
/// read from its `data.path`, or from `training_file` if that is not empty.
Dataset observations_of(const FittedModel& fitted, const std::filesystem::path& training_file);

struct UpdateRequest {
    bool refit = false;
    std::filesystem::path training_file{};  ///< see observations_of()
};

struct UpdateOutcome {
    /// Rows that the record lacked, that replace others in it, and that it already had.
    std::size_t added = 0, corrected = 0, unchanged = 0;
    std::size_t new_sites = 0;
    /// Of the model as it was, on the added rows: by variable, whose name is empty if there is only
    /// one.
    std::vector<std::pair<std::string, Scores>> scores{};
    /// Why the model should be trained again; empty if there is no need.
    std::string refit_due{};
};

/// Adds the rows that have a target. Those at one site and time replace what the record had there.
UpdateOutcome update_model(FittedModel& fitted, Registry& registry, PointReader& rows,
                           const UpdateRequest& request);

}  // namespace bnf
