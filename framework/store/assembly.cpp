// From the outside in: several targets, bounds, the offset and totals, and then what the registry
// composes: the transform, the residual and the plugin.
#include "store/assembly.hpp"

#include "dataset/content.hpp"
#include "dataset/learned.hpp"
#include "predictive/annotated.hpp"
#include "predictive/bounded.hpp"
#include "predictive/compose.hpp"
#include "predictive/several.hpp"
#include "predictive/wrapper.hpp"
#include "table/text.hpp"

#include <bnf/joint.hpp>

#include <fmt/core.h>

#include <algorithm>

namespace bnf {
namespace {

/// Each area is moved by whole turns to where the rows have its centroid.
AreaList areas_for(const table::Learned& learned) {
    if (!learned.areas || !learned.schema.geographic()) {
        return learned.areas;
    }
    auto areas = std::make_shared<std::vector<NamedArea>>(*learned.areas);
    for (NamedArea& area : *areas) {
        const double own = area.centroid[learned.schema.longitude];
        const double turn =
            360 * std::round((learned.unwrapped(table::wrapped_longitude(own)) - own) / 360);
        for (std::size_t at = learned.schema.longitude; at < area.points.size(); at += 2) {
            area.points[at] += turn;
        }
    }
    return areas;
}

ValueKeys value_keys(const table::Settings& settings, const Encoding* encoding) {
    const Value& data = settings.given;
    const bool counts = !settings.exposure.empty();
    ValueKeys keys{.host_inputs = settings.exogenous.size() - data["exogenous"].items().size(),
                   .area_totals = settings.areas.totals && !counts,
                   .period_totals = data["time_measure"].is("total") && !counts,
                   .substitute = data["censoring"].is("substitute"),
                   .areas = encoding != nullptr ? areas_for(encoding->learned()) : nullptr};
    if (!settings.offset.empty()) {
        const Value& multiplier = data["offset_multiplier"];
        keys.offset =
            std::ranges::find(settings.exogenous, settings.offset) - settings.exogenous.begin();
        keys.multiplier =
            multiplier.is_number() ? std::optional(multiplier.number()) : std::nullopt;
    }
    return keys;
}

void check_model(Model& model, const Value& options, const table::Settings& settings) {
    const Value& data = settings.given;
    const std::string& type = options["type"].text();
    if (!settings.exposure.empty() && !model.traits().uses_exposure) {
        data["exposure"].refuse(
            fmt::format("with these settings the model '{}' would ignore data.exposure; choose a "
                        "model and a likelihood for counts, or remove the key",
                        type));
    }
    if (!settings.areas.key.empty()) {
        require_abilities(abilities_of(model), {.areas = true}, options);
    }
    if (!settings.variable.empty() && data["joint"].flag() && model.as<Joinable>() == nullptr) {
        options["type"].refuse(
            fmt::format("the model '{}', as it is set, cannot fit several targets together; use "
                        "the default recipe, or set `data.joint: false` to fit each on its own",
                        type));
    }
}

std::unique_ptr<Model> make_variable_model(Registry& registry, const Value& options,
                                           const Value& data, const ValueKeys& keys,
                                           const std::string& variable) {
    const Value support = table::for_variable(data, "support", variable);
    if (keys.rescales() && (support.is("counts") || support.is("binary") || support.is("angle"))) {
        support.refuse(fmt::format(
            "`data.support: {}` does not go with {}", support.text(),
            keys.offset ? "data.offset, as the model learns a difference; remove one of them"
                        : "totals, which the model learns as a density; remove it, or for counts "
                          "name data.exposure"));
    }
    return with_support(with_annotations(registry.make<Model>(options), keys), support,
                        table::for_variable(data, "bounds", variable), options["type"].text());
}

}  // namespace

std::unique_ptr<Model> make_model(Registry& registry, const Value& settings,
                                  const Encoding* encoding) {
    const table::Settings read(settings["data"]);
    const Value& options = settings["model"];
    check_model(*registry.make<Model>(options), options, read);
    VariableMaker make = [&registry, options, data = read.given,
                          keys = value_keys(read, encoding)](const std::string& variable) {
        return make_variable_model(registry, options, data, keys, variable);
    };
    return read.variable.empty() ? make("")
                                 : for_several_targets(std::move(make), read.given["joint"].flag());
}

}  // namespace bnf
