// A fitted model with all that prediction needs, and the one file that holds it.
#pragma once

#include "dataset/dataset.hpp"
#include "registry/registry.hpp"

#include <bnf/model.hpp>

namespace bnf {

struct FittedModel {
    Value settings;  ///< resolved: `seed`, `data` and `model`
    Value plugins;   ///< name: version
    Value choices;   ///< what the model decided from the data; see Fitting::chose()
    Encoding encoding;
    std::unique_ptr<Model> model;
};

/// Makes the model that resolved settings name, and refuses one that cannot use their data.
std::unique_ptr<Model> make_model(Registry& registry, const Value& settings);

/// Learns the encoding and fits the model, from the `training` rows alone. The caller, who owns
/// `fitting`, fills in the choices.
FittedModel fit_model(Registry& registry, const Value& settings, const Dataset& dataset,
                      std::span<const std::uint32_t> training, Fitting& fitting);

/// The bytes of the model's file.
std::string serialise(const FittedModel& fitted);

/// Atomically.
void save_model(const FittedModel& fitted, const std::filesystem::path& file);

/// Uses only plugins that `registry` already has. Throws an InputError that names the file if it
/// is damaged, too new, or needs a plugin that is missing.
FittedModel load_model(Registry& registry, const std::filesystem::path& file);

}  // namespace bnf
