// N-BEATS: one network for all sites, which forecasts each from a window of its own past.
#include "common/quantile_table.hpp"
#include "nbeats/training.hpp"

#include <bnf/model.hpp>

#include <algorithm>
#include <map>
#include <numeric>

namespace bnf::baselines {

namespace {

Option whole_number(std::string name, std::string fallback, std::string help, double min,
                    double max) {
    return {std::move(name), Type::integer, std::move(fallback), std::move(help), min, max};
}

std::vector<Basis> read_blocks(const Value& stacks, std::size_t blocks_per_stack) {
    std::vector<Basis> blocks;
    for (const Value& stack : stacks.items()) {
        blocks.insert(blocks.end(), blocks_per_stack,
                      stack.is("trend")      ? Basis::trend
                      : stack.is("seasonal") ? Basis::seasonal
                                             : Basis::generic);
    }
    if (blocks.empty()) {
        stacks.refuse("'stacks' is empty; list at least one of trend, seasonal and generic");
    }
    return blocks;
}

/// One horizon, on the scale of the series.
struct Forecast {
    /// For each step, in rising order, before the covariates move them.
    std::vector<std::vector<double>> quantiles;
    std::vector<double> coefficients;

    double effect(const float* covariates) const {
        return std::inner_product(coefficients.begin(), coefficients.end(), covariates, 0.0);
    }
};

/// A row to predict, and how many steps it lies after its window's origin.
struct Lead {
    std::size_t steps;
    std::size_t row;
};

std::string line_of(const Rows& rows, std::size_t r) {
    return rows.line.empty() ? "a row" : "line " + std::to_string(rows.line[r]);
}

}  // namespace

class NBeats final : public Model {
public:
    static Declaration declare() {
        return {
            .name = "nbeats",
            .version = "1.0",
            .summary = "N-BEATS: forecasts each site from its own past, with the quantile loss",
            .options = {
                {.name = "horizon",
                 .type = Type::integer,
                 .fallback = "auto",
                 .help =
                     "steps forecast at once; auto is a tenth of the training period, up to 730",
                 .min = 1,
                 .max = 1e6,
                 .words = {"auto"}},
                whole_number("lookback", "5", "the window's length, in horizons", 1, 1000),
                {.name = "history",
                 .type = Type::number,
                 .fallback = "all",
                 .help =
                     "train on forecasts that start within this many horizons of a record's end",
                 .min = 1,
                 .words = {"all"}},
                quantiles_option(),
                {.name = "covariates",
                 .type = Type::covariate,
                 .fallback = "[linear, seasonal, exogenous]",
                 .help = "inputs that are known for the steps to forecast",
                 .shape = Shape::list},
                {.name = "stacks",
                 .type = Type::text,
                 .fallback = "[trend, seasonal, generic]",
                 .help = "the basis of each stack, in order",
                 .words = {"trend", "seasonal", "generic"},
                 .shape = Shape::list},
                whole_number("blocks", "1", "blocks in each stack", 1, 100),
                whole_number("layers", "4", "fully connected layers in each block", 1, 100),
                whole_number("width", "128", "units in each layer", 1, 8192),
                whole_number("degree", "2", "of the trend's polynomials", 0, 10),
                whole_number("harmonics", "16", "the most seasonal cycles in a horizon", 1, 10'000),
                whole_number("steps", "1000", "the most training steps", 1, 1e9),
                whole_number("batch_size", "128", "windows in each step", 1, 1e6),
                whole_number("patience", "300",
                             "stop after this many steps with no gain on the held-out ends", 1,
                             1e9),
                {.name = "rate",
                 .type = Type::number,
                 .fallback = "0.001",
                 .help = "Adam's first step size, which decays along a cosine",
                 .min = 1e-9,
                 .max = 1},
            }};
    }

    NBeats(const Value& options, Host& host)
        : host_(host),
          covariates_(options["covariates"], host),
          levels_(read_quantiles(options["quantiles"])),
          horizon_(options["horizon"].is("auto") ? 0 : options["horizon"].count()),
          lookback_(options["lookback"].count()),
          shape_{.quantiles = levels_.size(),
                 .blocks = read_blocks(options["stacks"], options["blocks"].count()),
                 .layers = options["layers"].count(),
                 .width = options["width"].count(),
                 .degree = options["degree"].count(),
                 .harmonics = options["harmonics"].count()},
          schedule_{options["steps"].count(), options["batch_size"].count(),
                    options["patience"].count(), options["rate"].number(),
                    options["history"].is("all") ? 1e12 : options["history"].number()} {}

    double work(const Rows& training) const override {
        return 4 * architecture(choose_horizon(training)).size_bound() * schedule_.steps *
               schedule_.batch_size;
    }

    void fit(const Rows& training, Fitting& fitting) override {
        if (!training.schema->regular) {
            throw FitError(
                "nbeats needs times on a regular grid; round the times to a common "
                "step, or use svgp");
        }
        covariates_.prepare(training);
        const Architecture shape = architecture(choose_horizon(training));
        fitting.chose("horizon", shape.horizon);
        const double per_window = shape.size_bound() / shape.width;
        fitting.require_memory(20 * shape.size_bound() +
                                   8 * per_window * (schedule_.batch_size + shape.harmonics + 256),
                               "nbeats's network (lower 'horizon', 'lookback' or 'width')");
        target_ = Scaling::of(training.target);
        series_ = arrange_series(training, target_, covariates_, host_, fitting);
        forecaster_ = std::make_unique<Forecaster>(shape, levels_, covariates_);
        train(*forecaster_, series_, *training.schema, schedule_, fitting);
        for (Series& series : series_) {
            series.covariates = std::vector<float>();
        }
    }

    std::unique_ptr<Predictive> predict(const Rows& rows) const override {
        std::map<std::pair<const Series*, std::int64_t>, std::vector<Lead>> by_window;
        for (std::size_t r = 0; r < rows.size(); ++r) {
            const Series& series = series_of(rows, r);
            const std::int64_t at = std::llround(rows.time[r]) - series.first_step;
            const std::int64_t origin = series.origin_for(at);
            const auto steps = static_cast<std::size_t>(at - origin);
            if (steps / horizon() >= most_horizons) {
                throw FitError("nbeats cannot forecast " + line_of(rows, r) + ", which lies " +
                               std::to_string(steps) +
                               " steps after its site's last observation; "
                               "raise 'horizon'");
            }
            by_window[{&series, origin}].push_back({steps, r});
        }

        std::vector<double> values(rows.size() * levels_.size());
        const std::vector<float> design =
            covariates_.size() > 0 ? covariates_.compute(rows) : std::vector<float>();
        constexpr std::size_t batch_size = 96;
        for (auto next = by_window.begin(); next != by_window.end();) {
            std::vector<Window> windows;
            std::vector<const std::vector<Lead>*> leads;
            for (; next != by_window.end() && windows.size() < batch_size; ++next) {
                windows.push_back({next->first.first, next->first.second});
                leads.push_back(&next->second);
            }
            const Forecaster::Pass pass = forecaster_->forecast(windows, *rows.schema);
            for (std::size_t w = 0; w < windows.size(); ++w) {
                const std::size_t furthest = std::ranges::max(*leads[w], {}, &Lead::steps).steps;
                answer(roll_forward(windows[w], forecast_of(pass, w), furthest, *rows.schema),
                       *leads[w], design, values);
            }
        }
        return std::make_unique<QuantileTable>(levels_, std::move(values));
    }

    void save(Writer& out) const override {
        out.version(2);
        out.put(horizon(), forecaster_->parameters, target_.centre, target_.scale);
        save_series(series_, out);
        covariates_.save(out);
    }

    void load(Reader& in) override {
        const bool has_covariates = in.version(2, "nbeats") >= 2;
        std::size_t stored_horizon = 0;
        std::vector<float> parameters;
        in.get(stored_horizon, parameters, target_.centre, target_.scale);
        series_ = load_series(in, has_covariates);
        if (has_covariates) {
            covariates_.load(in);
        }
        Reader::require(stored_horizon > 0 && stored_horizon <= parameters.size() / lookback_);
        forecaster_ =
            std::make_unique<Forecaster>(architecture(stored_horizon), levels_, covariates_);
        Reader::require(parameters.size() == forecaster_->network.parameters());
        forecaster_->parameters = std::move(parameters);
    }

private:
    static constexpr std::size_t most_horizons = 1000;

    std::size_t horizon() const { return forecaster_->architecture.horizon; }

    std::size_t choose_horizon(const Rows& training) const {
        const double steps = training.time.back() - training.time.front() + 1;
        return horizon_ > 0 ? horizon_
                            : static_cast<std::size_t>(std::min(std::ceil(steps / 10), 730.0));
    }

    Architecture architecture(std::size_t steps) const {
        Architecture shape = shape_;
        shape.horizon = steps;
        shape.window = lookback_ * steps;
        shape.covariates = covariates_.size();
        return shape;
    }

    const Series& series_of(const Rows& rows, std::size_t r) const {
        const auto site = static_cast<std::size_t>(rows.site[r]);
        if (site >= series_.size() || series_[site].values.empty()) {
            throw FitError(
                "nbeats forecasts a site from its own past, but " + line_of(rows, r) +
                " is at a site with no training rows; use a spatial model for new sites");
        }
        return series_[site];
    }

    Forecast forecast_of(const Forecaster::Pass& pass, std::size_t window) const {
        const Scaling& scaling = pass.scalings[window];
        Forecast forecast;
        for (std::size_t step = 0; step < horizon(); ++step) {
            std::vector<double>& quantiles = forecast.quantiles.emplace_back(levels_.size());
            for (std::size_t q = 0; q < levels_.size(); ++q) {
                quantiles[q] =
                    scaling.restore(pass.outputs[(window * levels_.size() + q) * horizon() + step]);
            }
            std::ranges::sort(quantiles);
        }
        const std::size_t first = forecaster_->first_coefficient(pass, window);
        for (std::size_t k = 0; k < covariates_.size(); ++k) {
            forecast.coefficients.push_back(scaling.scale * pass.outputs[first + k]);
        }
        return forecast;
    }

    std::size_t median() const { return std::ranges::find(levels_, 0.5) - levels_.begin(); }

    /// The horizons that reach the step `furthest`. Past the first, the network reads its own
    /// medians.
    std::vector<Forecast> roll_forward(Window window, Forecast first, std::size_t furthest,
                                       const Schema& schema) const {
        std::vector<Forecast> forecasts{std::move(first)};
        if (furthest < horizon()) {
            return forecasts;
        }
        host_.warn("nbeats is forecasting beyond its horizon of " + std::to_string(horizon()) +
                   " steps, where its intervals stop widening; raise 'horizon'");
        Series extended = *window.series;
        extended.values.resize(std::max<std::int64_t>(window.origin, 0));
        while (forecasts.size() * horizon() <= furthest) {
            for (const std::vector<double>& quantiles : forecasts.back().quantiles) {
                const std::array here{Window{&extended, std::ssize(extended.values)}};
                const double effect =
                    forecasts.back().effect(forecaster_->covariates_at(here, schema).data());
                extended.values.push_back(static_cast<float>(quantiles[median()] + effect));
            }
            const std::array onward{Window{&extended, std::ssize(extended.values)}};
            forecasts.push_back(forecast_of(forecaster_->forecast(onward, schema), 0));
        }
        return forecasts;
    }

    /// Medians are smoother than data, so the network's intervals around its own would be too
    /// narrow: later horizons keep the widths of the first.
    void answer(const std::vector<Forecast>& forecasts, const std::vector<Lead>& leads,
                const std::vector<float>& design, std::vector<double>& values) const {
        for (const auto [steps, row] : leads) {
            const Forecast& own = forecasts[steps / horizon()];
            const std::vector<double>& first = forecasts[0].quantiles[steps % horizon()];
            const double shift = own.quantiles[steps % horizon()][median()] - first[median()] +
                                 own.effect(design.data() + row * covariates_.size());
            for (std::size_t q = 0; q < levels_.size(); ++q) {
                values[row * levels_.size() + q] = target_.restore(first[q] + shift);
            }
        }
    }

    Host& host_;
    CovariateSet covariates_;
    std::vector<double> levels_;
    std::size_t horizon_;  // 0 for auto
    std::size_t lookback_;
    Architecture shape_;
    Schedule schedule_;

    Scaling target_;
    std::vector<Series> series_;
    std::unique_ptr<Forecaster> forecaster_;
};

}  // namespace bnf::baselines

BNF_PLUGIN(bnf::baselines::NBeats)
