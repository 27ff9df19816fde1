// Checks of a model's optional interfaces: TakesMeasurements and Joinable.
#include "authoring/conformance/instance.hpp"
#include "authoring/conformance/sample_data.hpp"
#include "authoring/conformance/silent_fitting.hpp"
#include "numerics/calibration.hpp"
#include "predictive/wrapper.hpp"

#include <bnf/joint.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace bnf::conformance {
namespace {

using numerics::centres_of;

/// The first two weeks, with targets that are no counts.
Frame short_training() {
    std::vector<std::size_t> first(14 * sample_data().schema.sites);
    std::iota(first.begin(), first.end(), 0);
    Frame frame = select(sample_data().training.rows(), first);
    for (std::size_t r = 0; r < frame.target.size(); ++r) {
        frame.target[r] += 0.4 * std::sin(static_cast<double>(r));
    }
    return frame;
}

Rows without_targets(Rows rows) {
    rows.target = {};
    return rows;
}

double mean_prediction(const Model& model, const Rows& rows) {
    const Numbers centres = centres_of(*model.predict(without_targets(rows)));
    return std::accumulate(centres.begin(), centres.end(), 0.0) /
           static_cast<double>(centres.size());
}

std::unique_ptr<Model> fitted_to(const PluginUnderTest& tested, const Measurements& training) {
    auto model = tested.make<Model>();
    SilentFitting fitting;
    fit_to(*model, training, fitting);
    return model;
}

void check_loaded_copy(const PluginUnderTest& tested, Model& model, const Measurements& asked) {
    Writer out;
    model.save(out);
    Reader in(out.bytes());
    const auto copy = tested.make<Model>();
    copy->load(in);
    require(centres_of(*predict_at(*copy, asked)) == centres_of(*predict_at(model, asked)),
            "after such a fit, a loaded copy predicts other numbers");
}

/// Values that are below a limit must pull the predictions lower than values at it do.
void check_censoring(const PluginUnderTest& tested) {
    constexpr double limit = 18;
    Frame frame = short_training();
    std::vector<Censoring> censored;
    for (double& y : frame.target) {
        censored.push_back(y < limit ? Censoring::below : Censoring::none);
        y = std::max(y, limit);
    }
    const auto model = fitted_to(tested, {frame.rows(), censored});
    const double below = mean_prediction(*model, frame.rows());
    const double at = mean_prediction(*fitted_to(tested, {frame.rows()}), frame.rows());
    require(below < at,
            "its mean prediction is {:.6g} with values below a limit, and {:.6g} with values at it",
            below, at);
    check_loaded_copy(tested, *model, {without_targets(frame.rows())});
}

/// The last row becomes a mean over a period and an area, as far as the model can take those.
void check_means(const PluginUnderTest& tested, TakesMeasurements::Abilities able) {
    const Frame frame = short_training();
    const Rows rows = frame.rows();
    const std::size_t last = rows.size() - 1;
    const double north = rows.space(last, 0);
    const double east = rows.space(last, 1);
    const Numbers points{north - 0.5, east, north + 0.5, east};
    const Numbers weights{0.5, 0.5};
    const Area area{view(points, 2, 2), weights};
    Numbers duration(able.periods ? rows.size() : 0, 0);
    std::vector<std::int32_t> index(able.areas ? rows.size() : 0, -1);
    std::fill_n(duration.rbegin(), able.periods ? 1 : 0, 3);
    std::fill_n(index.rbegin(), able.areas ? 1 : 0, 0);
    Measurements all{rows, {}, duration, index, {&area, 1}};
    const auto model = fitted_to(tested, all);

    Frame parts;
    for (int step = 0; step < (able.periods ? 3 : 1); ++step) {
        for (const double shift : {-0.5, 0.5}) {
            parts.append(rows, last);
            parts.time.back() += step;
            parts.clock.back() += step;
            parts.space[parts.space.size() - 2] += able.areas ? shift : 0;
            parts.site.back() = able.areas ? -1 : parts.site.back();
        }
    }
    all.rows.target = {};
    const double whole = centres_of(*predict_at(*model, all.slice(last, 1)))[0];
    const double of_parts = mean_prediction(*model, parts.rows());
    require(std::abs(whole - of_parts) < 0.1 * std::abs(of_parts),
            "it predicts {:.6g} for a mean, but {:.6g} on average for its parts", whole, of_parts);
    check_loaded_copy(tested, *model, all.slice(last, 1));
}

/// Two joined instances, which are fitted to `training`, or else loaded from `stored`.
std::array<std::unique_ptr<Model>, 2> joined_pair(const PluginUnderTest& tested,
                                                  const std::array<Rows, 2>& training,
                                                  Reader* stored) {
    std::array models{tested.make<Model>(), tested.make<Model>()};
    const std::array joined{models[0]->as<Joinable>(), models[1]->as<Joinable>()};
    SilentFitting fitting;
    for (const std::size_t v : {0, 1}) {
        joined.at(v)->join(joined, v);
    }
    for (const std::size_t v : {0, 1}) {
        stored != nullptr ? models.at(v)->load(*stored)
                          : models.at(v)->fit(training.at(v), fitting);
    }
    for (Joinable* model : joined) {
        stored != nullptr ? model->refresh() : model->fit_jointly(fitting);
    }
    return models;
}

}  // namespace

void check_measurements(const PluginUnderTest& tested) {
    const TakesMeasurements::Abilities able = abilities_of(*tested.make<Model>());
    if (able.censoring) {
        check_censoring(tested);
    }
    if (able.periods || able.areas) {
        check_means(tested, able);
    }
}

void check_joining(const PluginUnderTest& tested) {
    if (tested.make<Model>()->as<Joinable>() == nullptr) {
        return;
    }
    const Frame first = short_training();
    Schema schema = sample_data().schema;
    schema.target = "other";
    Frame second = first;
    second.schema = &schema;
    for (std::size_t r = 0; r < second.target.size(); ++r) {
        second.target[r] = 1000 * (second.target[r] + std::cos(static_cast<double>(r)));
    }
    const std::array training{first.rows(), second.rows().slice(0, first.time.size() - 20)};
    const auto models = joined_pair(tested, training, nullptr);
    Writer out;
    models[0]->save(out);
    models[1]->save(out);
    Reader in(out.bytes());
    const auto copies = joined_pair(tested, training, &in);
    for (const std::size_t v : {0, 1}) {
        const Rows asked = (v == 0 ? first : second).rows();
        const double found = mean_prediction(*models.at(v), asked);
        const double observed = std::accumulate(asked.target.begin(), asked.target.end(), 0.0) /
                                static_cast<double>(asked.size());
        require(found > observed / 2 && found < observed * 2,
                "it predicts {:.6g} on average for a target whose mean is {:.6g}", found, observed);
        require(mean_prediction(*copies.at(v), asked) == found,
                "joined copies that were loaded predict other numbers");
    }
}

}  // namespace bnf::conformance
