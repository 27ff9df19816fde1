#include "auto/field.hpp"

#include <algorithm>

namespace bnf::recipe {
namespace {

/// The features that follow those of the regressions.
View<const float> covariates_in(View<const float> features) {
    return features.slice_columns(regression_features, features.columns - regression_features);
}

}  // namespace

/// A model that sees the covariates as exogenous inputs, and the regression's error in standard
/// deviations as its target. Its median moves the centre, and its 95% interval sets the width.
class Field::Learner {
public:
    Learner(std::unique_ptr<Model> model, std::size_t columns) : model_(std::move(model)) {
        for (std::size_t c = regression_features; c < columns; ++c) {
            schema_.exogenous.push_back({"covariate " + std::to_string(c)});
        }
    }

    void fit(const Examples& examples, const LinearRegression& under, std::size_t fold,
             Fitting& fitting) {
        Indices rows = examples.of_fold(fold, false);
        std::ranges::stable_sort(rows, {}, [&](Index i) { return examples.rows[i].block; });
        Frame frame{.schema = &schema_};
        for (const Index i : rows) {
            const std::span<const float> features = examples.features(i);
            const Head::Outputs outputs = under(features);
            const Baseline& baseline = examples.rows[i].inputs.baselines[by_kriging];
            const double error =
                (examples.head.link()(examples.rows[i].y) - baseline.centre) / baseline.spread;
            append(features.subspan(regression_features), frame);
            frame.site.back() = static_cast<std::int32_t>(examples.rows[i].block);
            frame.target.push_back((error - outputs[Head::shift]) / std::exp(outputs[Head::width]));
        }
        schema_.sites = frame.site.empty() ? 0 : frame.site.back() + 1;
        model_->fit(frame.rows(), fitting);
        frame.target.clear();
        Vector widths = quantiles(frame);
        for (std::size_t r = 0; r < rows.size(); ++r) {
            widths[r] = widths[3 * r + 2] - widths[3 * r];
        }
        widths.resize(rows.size());
        usual_width_ = std::max(quantile_of(widths, 0.5), 1e-9);
    }

    void add(View<const float> covariates, std::span<Head::Outputs> outputs) const {
        Frame frame{.schema = &schema_};
        for (std::size_t r = 0; r < covariates.rows; ++r) {
            append(covariates.row(r), frame);
        }
        const Vector found = quantiles(frame);
        for (std::size_t r = 0; r < covariates.rows; ++r) {
            outputs[r][Head::shift] += found[3 * r + 1] * std::exp(outputs[r][Head::width]);
            outputs[r][Head::width] +=
                std::log(std::max((found[3 * r + 2] - found[3 * r]) / usual_width_, 0.1));
        }
    }

    void save(Writer& out) const {
        out.put(schema_.sites, usual_width_);
        model_->save(out);
    }

    void load(Reader& in) {
        in.get(schema_.sites, usual_width_);
        model_->load(in);
    }

private:
    static void append(std::span<const float> covariates, Frame& frame) {
        frame.time.push_back(0);
        frame.clock.push_back(0);
        frame.site.push_back(-1);
        frame.line.push_back(0);
        frame.exogenous.insert(frame.exogenous.end(), covariates.begin(), covariates.end());
    }

    /// Rows x 3.
    Vector quantiles(const Frame& frame) const {
        Vector found(3 * frame.time.size());
        if (!found.empty()) {
            model_->predict(frame.rows())
                ->quantiles(std::array{0.025, 0.5, 0.975}, view(found, frame.time.size(), 3));
        }
        if (!std::ranges::all_of(found, [](double x) { return std::isfinite(x); })) {
            throw InputError(
                "the model under `learner` must give the quantiles 0.025, 0.5 and 0.975");
        }
        return found;
    }

    std::unique_ptr<Model> model_;
    Schema schema_{.target = "kriging's error"};
    double usual_width_ = 1;
};

Field::Field(const Examples& examples, std::span<const LinearRegression> under,
             const MakeLearner& make, Random random, const Host& host, Fitting& fitting) {
    if (make) {
        for (std::size_t fold = 0; fold < folds; ++fold) {
            const auto learner = std::make_shared<Learner>(make(), examples.columns);
            learner->fit(examples, under[fold], fold, fitting);
            learners_.push_back(learner);
        }
    } else {
        networks_ = train_networks(examples, under, random, host, [&] { fitting.progress(0); });
    }
    if (networks_.size() + learners_.size() > 0) {
        under_.assign(under.begin(), under.end());
    }
}

void Field::predict(std::size_t fold, View<const float> features,
                    std::span<Head::Outputs> outputs) const {
    for (std::size_t r = 0; r < features.rows; ++r) {
        outputs[r] = under_[fold](features.row(r));
    }
    learners_.empty() ? add_network(networks_[fold], covariates_in(features), outputs)
                      : learners_[fold]->add(covariates_in(features), outputs);
}

void Field::save(Writer& out) const {
    out.put(empty(), networks_);
    for (const LinearRegression& linear : under_) {
        linear.save(out);
    }
    for (const auto& learner : learners_) {
        learner->save(out);
    }
}

Field::Field(Reader& in, std::size_t columns, const MakeLearner& make) {
    bool none = false;
    in.get(none, networks_);
    under_.resize(none ? 0 : folds);
    Reader::require(networks_.size() == (make ? 0 : under_.size()) &&
                    (none || columns > regression_features));
    for (const Weights& network : networks_) {
        Reader::require(network.size() == weight_count(columns - regression_features));
    }
    for (LinearRegression& linear : under_) {
        linear.load(in);
    }
    while (make && learners_.size() < under_.size()) {
        const auto learner = std::make_shared<Learner>(make(), columns);
        learner->load(in);
        learners_.push_back(learner);
    }
}

}  // namespace bnf::recipe
