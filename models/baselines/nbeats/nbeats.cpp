// N-BEATS: one network for all sites, which forecasts each from a window of its own past.
#include "common/quantile_table.hpp"
#include "common/reporting.hpp"
#include "nbeats/training.hpp"

#include <bnf/model.hpp>

#include <algorithm>
#include <map>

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

/// For each step of a horizon, its quantiles in rising order, on the scale of the series.
using Quantiles = std::vector<std::vector<double>>;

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
                quantiles_option(),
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
                    options["patience"].count(), options["rate"].number()} {}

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
        warn_of_unused_exogenous(training, host_, "nbeats");
        const Architecture shape = architecture(choose_horizon(training));
        fitting.chose("horizon", shape.horizon);
        const double per_window = shape.size_bound() / shape.width;
        fitting.require_memory(20 * shape.size_bound() +
                                   8 * per_window * (schedule_.batch_size + shape.harmonics + 256),
                               "nbeats's network (lower 'horizon', 'lookback' or 'width')");
        target_ = Scaling::of(training.target);
        series_ = arrange_series(training, target_, host_, fitting);
        forecaster_ = std::make_unique<Forecaster>(shape, levels_);
        train(*forecaster_, series_, schedule_, fitting);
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
        constexpr std::size_t batch_size = 96;
        for (auto next = by_window.begin(); next != by_window.end();) {
            std::vector<Window> windows;
            std::vector<const std::vector<Lead>*> leads;
            for (; next != by_window.end() && windows.size() < batch_size; ++next) {
                windows.push_back({next->first.first, next->first.second});
                leads.push_back(&next->second);
            }
            const Forecaster::Pass pass = forecaster_->forecast(windows);
            for (std::size_t w = 0; w < windows.size(); ++w) {
                answer(windows[w], quantiles_of(pass, w), *leads[w], values);
            }
        }
        return std::make_unique<QuantileTable>(levels_, std::move(values));
    }

    void save(Writer& out) const override {
        out.version(1);
        out.put(horizon(), forecaster_->parameters, target_.centre, target_.scale);
        save_series(series_, out);
    }

    void load(Reader& in) override {
        in.version(1, "nbeats");
        std::size_t stored_horizon = 0;
        std::vector<float> parameters;
        in.get(stored_horizon, parameters, target_.centre, target_.scale);
        series_ = load_series(in);
        Reader::require(stored_horizon > 0 && stored_horizon <= parameters.size() / lookback_);
        forecaster_ = std::make_unique<Forecaster>(architecture(stored_horizon), levels_);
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

    Quantiles quantiles_of(const Forecaster::Pass& pass, std::size_t window) const {
        Quantiles quantiles(horizon(), std::vector<double>(levels_.size()));
        for (std::size_t step = 0; step < horizon(); ++step) {
            for (std::size_t q = 0; q < levels_.size(); ++q) {
                quantiles[step][q] = pass.scalings[window].restore(
                    pass.quantiles[(window * levels_.size() + q) * horizon() + step]);
            }
            std::ranges::sort(quantiles[step]);
        }
        return quantiles;
    }

    std::size_t median() const { return std::ranges::find(levels_, 0.5) - levels_.begin(); }

    /// The medians of the first `count` steps. Past the horizon, the network reads its own.
    std::vector<double> roll_forward(Window window, const Quantiles& first,
                                     std::size_t count) const {
        Series extended = *window.series;
        extended.values.resize(std::max<std::int64_t>(window.origin, 0));
        std::vector<double> medians;
        for (Quantiles quantiles = first;;) {
            for (std::size_t step = 0; step < horizon(); ++step) {
                medians.push_back(quantiles[step][median()]);
                extended.values.push_back(static_cast<float>(medians.back()));
            }
            if (medians.size() >= count) {
                return medians;
            }
            const std::array onward{Window{&extended, std::ssize(extended.values)}};
            quantiles = quantiles_of(forecaster_->forecast(onward), 0);
        }
    }

    /// Medians are smoother than data, so the network's intervals around its own would be too
    /// narrow: later horizons keep the widths of the first.
    void answer(Window window, const Quantiles& first, const std::vector<Lead>& leads,
                std::vector<double>& values) const {
        const std::size_t furthest = std::ranges::max(leads, {}, &Lead::steps).steps;
        std::vector<double> medians;
        if (furthest >= horizon()) {
            host_.warn("nbeats is forecasting beyond its horizon of " + std::to_string(horizon()) +
                       " steps, where its intervals stop widening; raise 'horizon'");
            medians = roll_forward(window, first, furthest + 1);
        }
        for (const auto [steps, row] : leads) {
            const std::span<const double> quantiles = first[steps % horizon()];
            const double shift = steps < horizon() ? 0 : medians[steps] - quantiles[median()];
            for (std::size_t q = 0; q < levels_.size(); ++q) {
                values[row * levels_.size() + q] = target_.restore(quantiles[q] + shift);
            }
        }
    }

    Host& host_;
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
