#include "store/fitted_model.hpp"

#include "dataset/content.hpp"
#include "store/envelope.hpp"
#include "store/record.hpp"
#include "support/files.hpp"
#include "support/installation.hpp"
#include "support/log.hpp"
#include "support/yaml.hpp"

#include <fmt/core.h>

namespace bnf {
namespace {

// The content is three sized strings: a YAML description, the encoding, and the model's state.
// Format 2 adds two more: the extent with the history, and the record.
// As in PNG, the signature shows a transfer that changed line ends or dropped the eighth bit.
constexpr Envelope model_envelope{"\211BNF\r\n\032\n", 2, "a model file, as `bnf fit` writes"};

constexpr std::size_t model_byte_limit = std::size_t{4} << 30;

void check_plugins(const Registry& registry, const Value& needed) {
    for (const std::string& name : needed.keys()) {
        const std::string& version = needed[name].text();
        const auto found = registry.plugins().find(name);
        if (found == registry.plugins().end()) {
            throw InputError(
                fmt::format("it needs the plugin '{}', version {}, which is not loaded; give its "
                            "folder with --plugin-path or BNF_PLUGIN_PATH",
                            name, version));
        }
        // Every version of a built-in plugin keeps the predictions of what an earlier one stored.
        const bool built_in = found->second.file.parent_path() == builtin_plugin_folder();
        if (found->second.declaration.version != version && !built_in) {
            log::warn(fmt::format("the model was fitted with version {} of '{}'; this is {}",
                                  version, name, found->second.declaration.version));
        }
    }
}

}  // namespace

FittedModel fit_model(Registry& registry, const Value& settings, const Dataset& dataset,
                      std::span<const std::uint32_t> training, Fitting& fitting) {
    const Registry::Usage before = registry.usage();
    FittedModel fitted{
        Value::map(
            {{"seed", settings["seed"]}, {"data", settings["data"]}, {"model", settings["model"]}}),
        registry.versions(settings["model"]), Value::map(), Encoding::learn(dataset, training),
        nullptr};
    fitted.model = make_model(registry, settings, &fitted.encoding);
    fitted.model->fit(fitted.encoding.training_frame(dataset, training).rows(), fitting);
    keep_record(fitted, dataset, training);
    fitted.history = {true, training.size(), fitted.encoding.last_time()};

    // A model may ask the host for plugins that its settings do not name.
    for (const auto& [name, count] : registry.usage()) {
        if (!before.contains(name) || before.at(name) != count) {
            fitted.plugins.set(name, registry.plugins().at(name).declaration.version);
        }
    }
    return fitted;
}

void keep_record(FittedModel& fitted, const Dataset& dataset, std::span<const std::uint32_t> rows) {
    const std::vector<std::uint32_t> sorted = dataset.content().in_order(rows);
    fitted.extent = Extent(fitted.encoding.frame(dataset, sorted).rows());
    RecordTable cells(fitted.settings["data"], fitted.encoding);
    cells.add(dataset, sorted);
    fitted.record = cells.pack();
}

std::string serialise(const FittedModel& fitted) {
    const Value description = Value::map({{"bnf", std::string(version())},
                                          {"plugins", fitted.plugins},
                                          {"settings", fitted.settings},
                                          {"choices", fitted.choices}});
    Writer encoding;
    fitted.encoding.save(encoding);
    Writer model;
    fitted.model->save(model);
    Writer summary;
    fitted.extent.save(summary);
    const History& history = fitted.history;
    summary.put(history.whole_record, history.fitted_rows, history.fitted_until,
                history.scored_rows, history.scored_times, history.covered_rows);
    Writer content;
    content.put(to_yaml(description), encoding.take(), model.take(), summary.take(), fitted.record);
    std::string bytes = model_envelope.seal(content.bytes());
    if (bytes.size() > model_byte_limit) {
        throw FitError(
            fmt::format("the model takes {} bytes, over the limit of {}; fit a smaller one",
                        bytes.size(), model_byte_limit));
    }
    return bytes;
}

FittedModel deserialise(Registry& registry, std::string_view bytes) {
    Reader content(model_envelope.open(bytes));
    std::string yaml;
    std::string encoding_bytes;
    std::string state;
    content.get(yaml, encoding_bytes, state);
    const Value description = parse_yaml(yaml);
    check_plugins(registry, description["plugins"]);

    Reader encoding(encoding_bytes);
    FittedModel fitted{description["settings"], description["plugins"], description["choices"],
                       Encoding::load(encoding), nullptr};
    fitted.model = make_model(registry, fitted.settings, &fitted.encoding);
    if (content.remaining() == 0) {
        fitted.extent = Extent(fitted.encoding);
        fitted.history.fitted_until = fitted.encoding.last_time();
    } else {
        std::string summary_bytes;
        content.get(summary_bytes, fitted.record);
        Reader summary(summary_bytes);
        fitted.extent = Extent::load(summary, fitted.encoding.schema());
        History& history = fitted.history;
        summary.get(history.whole_record, history.fitted_rows, history.fitted_until,
                    history.scored_rows, history.scored_times, history.covered_rows);
    }
    Reader model(state);
    fitted.model->load(model);
    Reader::require(content.remaining() + encoding.remaining() + model.remaining() == 0);
    return fitted;
}

void save_model(const FittedModel& fitted, const std::filesystem::path& file) {
    write_file(file, serialise(fitted));
}

FittedModel load_model(Registry& registry, const std::filesystem::path& file) {
    const std::string bytes = read_file(file, model_byte_limit);
    try {
        return deserialise(registry, bytes);
    } catch (const InputError& error) {
        throw InputError(fmt::format("cannot load the model {}: {}", file.string(), error.what()));
    }
}

}  // namespace bnf
