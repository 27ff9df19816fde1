// A fitted model with all that prediction needs, and the one file that holds it.
#pragma once

#include "store/assembly.hpp"
#include "store/extent.hpp"

#include <bnf/model.hpp>

namespace bnf {

/// What `bnf update` needs to know of the fit, and of what has happened since.
struct History {
    /// False for a model from a file of format 1, whose record lacks the rows of its fit.
    bool whole_record = false;
    std::size_t fitted_rows = 0;
    double fitted_until = 0;  ///< in steps
    /// Of the new rows that the model predicted before it was given them.
    std::size_t scored_rows = 0, scored_times = 0, covered_rows = 0;
};

struct FittedModel {
    Value settings;  ///< resolved: `seed`, `data` and `model`
    Value plugins;   ///< name: version
    Value choices;   ///< what the model decided from the data; see Fitting::chose()
    Encoding encoding;
    std::unique_ptr<Model> model;
    Extent extent{};
    History history{};
    /// See RecordTable::pack().
    std::string record{};
};

/// Learns the encoding and fits the model, from the `training` rows alone. The caller, who owns
/// `fitting`, fills in the choices.
FittedModel fit_model(Registry& registry, const Value& settings, const Dataset& dataset,
                      std::span<const std::uint32_t> training, Fitting& fitting);

/// Makes these rows the model's record and its extent.
void keep_record(FittedModel& fitted, const Dataset& dataset, std::span<const std::uint32_t> rows);

/// The bytes of the model's file.
std::string serialise(const FittedModel& fitted);
FittedModel deserialise(Registry& registry, std::string_view bytes);

/// Atomically.
void save_model(const FittedModel& fitted, const std::filesystem::path& file);

/// Uses only plugins that `registry` already has. Throws an InputError that names the file if it
/// is damaged, too new, or needs a plugin that is missing.
FittedModel load_model(Registry& registry, const std::filesystem::path& file);

}  // namespace bnf
