#include "field/architecture.hpp"

#include "field/advice.hpp"

#include <algorithm>
#include <utility>

namespace bnf::field {

Architecture::Architecture(const Value& options, Host& host)
    : features(options["covariates"], host),
      likelihood(host.make<Likelihood>(options["likelihood"])),
      traits(likelihood->traits()),
      scaling(options["scaling"].flag()),
      hierarchical(options["hierarchical"].flag()),
      logistic_prior(options["prior"].is("logistic")),
      layers(options["depth"].count() + 1) {
    const std::size_t depth = layers.size() - 1;
    const auto require_depth = [depth](const Value& list, const std::string& key) {
        if (list.items().size() != depth) {
            list.refuse("'" + key + "' has " + std::to_string(list.items().size()) +
                        " layers, but 'depth' is " + std::to_string(depth) + "; make them agree");
        }
    };
    const Value& widths = options["width"];
    if (widths.is_list()) {
        require_depth(widths, "width");
    }
    const Value& mixes = options["activations"];
    const bool by_layer = std::any_of(mixes.items().begin(), mixes.items().end(),
                                      [](const Value& item) { return item.is_list(); });
    if (by_layer) {
        require_depth(mixes, "activations");
    }

    for (std::size_t l = 0; l < depth; ++l) {
        const Value& width = widths.is_list() ? widths.items()[l] : widths;
        layers[l].width = width.is("auto") ? 0 : width.count();
        const Value& mix = by_layer ? mixes.items()[l] : mixes;
        for (const Value& name : mix.is_list() ? mix.items() : std::vector{mix}) {
            activations_.push_back(host.make<Activation>(name));
            layers[l].activations.push_back(activations_.back().get());
        }
        if (layers[l].activations.empty()) {
            mixes.refuse("every hidden layer needs an activation; name one, or set 'depth' to 0");
        }
    }
    layers.back().width = outputs();
}

void Architecture::prepare(const Rows& training) {
    features.prepare(training);
    likelihood->prepare(training.target, training.exposure);
    for (std::size_t l = 0; l < layers.size(); ++l) {
        if (layers[l].width == 0) {
            layers[l].width = advised_width(training.size(), l);
        }
    }
    lay_out();
}

void Architecture::save(Writer& out) const {
    features.save(out);
    likelihood->save(out);
    for (const Layer& layer : layers) {
        out.put(static_cast<std::uint32_t>(layer.width));
    }
}

void Architecture::load(Reader& in) {
    features.load(in);
    likelihood->load(in);
    for (Layer& layer : layers) {
        std::uint32_t width = 0;
        in.get(width);
        Reader::require(layer.width == 0 ? width > 0 && width < 65536 : width == layer.width);
        layer.width = width;
    }
    lay_out();
}

void Architecture::lay_out() {
    if (features.columns() == 0) {
        throw InputError(
            "the field's covariates give no columns for this data; add one, such as 'linear'");
    }
    traits = likelihood->traits();
    std::size_t next = 0;
    const auto take = [&next](std::size_t count) { return std::exchange(next, next + count); };

    // The matrices come first, where they stay aligned.
    std::size_t inputs = features.columns();
    for (Layer& layer : layers) {
        layer.inputs = std::exchange(inputs, layer.width);
        layer.weights = take(layer.inputs * layer.width);
    }
    for (Layer& layer : layers) {
        layer.biases = take(layer.width);
    }
    for (Layer& layer : layers) {
        layer.scale = take(hierarchical ? 1 : 0);
        layer.mix = take(layer.mixed());
    }
    input_scales = take(scaling ? features.columns() : 0);
    globals = take(traits.parameters.size());
    sparse = next;
}

}  // namespace bnf::field
