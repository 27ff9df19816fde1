#include "field/architecture.hpp"

#include "field/advice.hpp"
#include "numerics/tanh_elu.hpp"

#include <algorithm>
#include <utility>

namespace bnf::field {

Architecture::Architecture(const Value& options, Host& host)
    : features(options["covariates"], host),
      scaling(options["scaling"].flag()),
      hierarchical(options["hierarchical"].flag()),
      logistic_prior(options["prior"].is("logistic")),
      layers(options["depth"].count() + 1),
      host_(host),
      likelihood_settings_(options["likelihood"]) {
    make_likelihoods(1);
    traits = likelihoods.front()->traits();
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
        layers[l].tanh_and_elu =
            layers[l].activations.size() == 2 &&
            activations_.rbegin()[1]->extension(numerics::is_tanh) != nullptr &&
            activations_.back()->extension(numerics::is_elu) != nullptr;
        if (layers[l].activations.empty()) {
            mixes.refuse("every hidden layer needs an activation; name one, or set 'depth' to 0");
        }
    }
}

void Architecture::make_likelihoods(std::size_t count) {
    while (likelihoods.size() < count) {
        likelihoods.push_back(host_.make<Likelihood>(likelihood_settings_));
    }
    second_noise_.resize(count);
    layers.back().width = count * likelihoods.front()->traits().outputs;
}

void Architecture::prepare(const TrainingSet& training) {
    features.prepare(training.points());
    make_likelihoods(training.variables());
    const Rows& rows = training.rows();
    if (training.plain()) {
        likelihoods.front()->prepare(rows.target, rows.exposure);
    }
    for (std::size_t v = 0; v < likelihoods.size() && !training.plain(); ++v) {
        Frame own{.schema = rows.schema};
        std::size_t means = 0;
        for (std::size_t r = 0; r < rows.size(); ++r) {
            if (training.variable(r) == v) {
                own.append(rows, r);
                means += is_mean(training.measurements(), r) ? 1 : 0;
            }
        }
        likelihoods[v]->prepare(own.target, own.exposure);
        second_noise_[v] = means > 0 && means < own.target.size() ? 1 : 0;
    }
    for (std::size_t l = 0; l < layers.size(); ++l) {
        if (layers[l].width == 0) {
            layers[l].width = advised_width(training.size(), l);
        }
    }
    lay_out();
}

void Architecture::save(Writer& out) const {
    features.save(out);
    out.put(second_noise_);
    for (const auto& likelihood : likelihoods) {
        likelihood->save(out);
    }
    for (const Layer& layer : layers) {
        out.put(static_cast<std::uint32_t>(layer.width));
    }
}

void Architecture::load(Reader& in, std::uint32_t layout) {
    features.load(in);
    if (layout >= 2) {
        in.get(second_noise_);
        Reader::require(!second_noise_.empty() && second_noise_.size() < 65536 &&
                        std::ranges::max(second_noise_) <= 1);
        make_likelihoods(second_noise_.size());
    }
    for (const auto& likelihood : likelihoods) {
        likelihood->load(in);
    }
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
    traits = likelihoods.front()->traits();
    for (std::size_t v = 0; v < likelihoods.size(); ++v) {
        first_noise_.push_back(noises.size());
        const std::vector<Parameter> own = likelihoods[v]->traits().parameters;
        for (std::size_t k = 0; k <= second_noise_[v]; ++k) {
            noises.push_back({v, global_parameters.size()});
            global_parameters.insert(global_parameters.end(), own.begin(), own.end());
        }
    }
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
    globals = take(global_parameters.size());
    sparse = next;
}

}  // namespace bnf::field
