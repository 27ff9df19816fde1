// Each site's mean and spread in each part of the season: the floor that any model must beat.
//
// A site's estimates are shrunk toward the season of all sites together, moved by the site's own
// level and scaled by its own spread, so that short records and empty bins still get an answer.
#include "common/reporting.hpp"
#include "numerics/linear_algebra.hpp"
#include "numerics/scaling.hpp"

#include <bnf/gaussian_mixture.hpp>
#include <bnf/model.hpp>

namespace bnf::baselines {

using namespace algebra;
using numerics::Scaling;

namespace {

/// Welford's running mean and sum of squared deviations.
struct RunningMoments {
    void add(double value) {
        const double step = value - mean;
        mean += step / ++count;
        squares += step * (value - mean);
    }

    /// As if `weight` more observations had the prior's value.
    double shrunk_mean(double prior, double weight) const {
        return count > 0 ? (count * mean + weight * prior) / (count + weight) : prior;
    }

    double shrunk_variance(double prior, double weight) const {
        constexpr double least = 1e-14;
        const double pooled = count > 1 ? (squares + weight * prior) / (count - 1 + weight) : prior;
        return std::max(pooled, least);
    }

    double count = 0;
    double mean = 0;
    double squares = 0;
};

struct Cycle {
    std::string_view name;
    double seconds;
};

/// In the order that `auto` prefers them.
constexpr std::array<Cycle, 3> cycles{
    {{"yearly", 31'557'600}, {"daily", 86'400}, {"weekly", 604'800}}};

}  // namespace

class Climatology final : public Model {
public:
    static Declaration declare() {
        return {.name = "climatology",
                .version = "1.0",
                .summary = "each site's seasonal mean and spread",
                .options = {
                    {.name = "period",
                     .type = Type::number,
                     .fallback = "auto",
                     .help = "the season's length in time steps; auto takes the first of a year, a "
                             "day and a week that the data covers twice",
                     .min = 1e-6,
                     .words = {"auto", "none", "daily", "weekly", "yearly"}},
                    {.name = "bins",
                     .type = Type::integer,
                     .fallback = "auto",
                     .help = "equal parts of the period; auto is one for each step, up to 24",
                     .min = 1,
                     .max = 100'000,
                     .words = {"auto"}},
                    {.name = "shrinkage",
                     .type = Type::number,
                     .fallback = "2",
                     .help = "how many observations the pooled estimates count as",
                     .min = 0,
                     .max = 1e9},
                }};
    }

    Climatology(const Value& options, Host& host)
        : host_(host),
          period_setting_(options["period"]),
          bins_setting_(options["bins"]),
          shrinkage_(options["shrinkage"].number()) {
        if (period_setting_.is("none") && !bins_setting_.is("auto")) {
            bins_setting_.refuse("'bins' divides a period, but 'period' is none");
        }
    }

    double work(const Rows& training) const override { return 50.0 * training.size(); }

    void fit(const Rows& training, Fitting& fitting) override {
        warn_of_unused_exogenous(training, host_, "climatology");
        period_ = choose_period(training);
        const std::size_t bins = choose_bins(*training.schema);
        fitting.chose("period", period_ > 0 ? estimate(period_) : Value("none"));
        fitting.chose("bins", bins);
        const std::size_t sites = training.schema->sites;
        fitting.require_memory(48.0 * (sites + 1.0) * bins, "a climatology of every site");
        target_ = Scaling::of(training.target);
        means_ = model_variances_ = noise_variances_ = Matrix::Zero(sites + 1, bins);
        pool_sites(training);
        estimate_sites(training);
    }

    std::unique_ptr<Predictive> predict(const Rows& rows) const override {
        auto predictive = std::make_unique<GaussianMixture>(rows.size());
        const double unit = target_.scale * target_.scale;
        for (std::size_t r = 0; r < rows.size(); ++r) {
            const std::size_t site = site_of(rows, r);
            const std::size_t bin = bin_of(rows.clock[r]);
            predictive->set(r, target_.restore(means_(site, bin)),
                            unit * model_variances_(site, bin), unit * noise_variances_(site, bin));
        }
        return predictive;
    }

    void save(Writer& out) const override {
        out.version(1);
        out.put(period_, target_.centre, target_.scale);
        for (const Matrix* table : {&means_, &model_variances_, &noise_variances_}) {
            put_matrix(out, *table);
        }
    }

    void load(Reader& in) override {
        in.version(1, "climatology");
        in.get(period_, target_.centre, target_.scale);
        for (Matrix* table : {&means_, &model_variances_, &noise_variances_}) {
            *table = get_matrix(in);
            Reader::require(table->rows() == means_.rows() && table->rows() > 0 &&
                            table->cols() == means_.cols() && table->cols() > 0);
        }
    }

private:
    /// In steps; 0 for no season.
    double choose_period(const Rows& training) const {
        if (period_setting_.is_number()) {
            return period_setting_.number();
        }
        const double step = training.schema->step_seconds;
        const double span = training.time.back() - training.time.front() + 1;
        for (const Cycle& cycle : cycles) {
            const double steps = step > 0 ? cycle.seconds / step : 0;
            const bool visible = steps > 1 || (steps > 0 && !training.schema->regular);
            if (period_setting_.is(cycle.name) && !visible) {
                period_setting_.refuse("a " + std::string(cycle.name) +
                                       " period needs dates that are closer together than that; "
                                       "give the period as a number of time steps");
            }
            if (period_setting_.is(cycle.name) ||
                (period_setting_.is("auto") && steps >= 2 && span >= 2 * std::floor(steps))) {
                return steps;
            }
        }
        return 0;
    }

    std::size_t choose_bins(const Schema& schema) const {
        constexpr double most = 24;
        if (period_ == 0) {
            return 1;
        }
        if (!bins_setting_.is("auto")) {
            return bins_setting_.count();
        }
        return static_cast<std::size_t>(
            schema.regular || period_ >= 2 ? std::clamp(std::floor(period_), 1.0, most) : most);
    }

    std::size_t bin_of(double clock) const {
        if (!(period_ > 0)) {
            return 0;
        }
        // The nudge keeps a step that lies on the edge of a bin from rounding into the one before.
        const auto bins = static_cast<double>(means_.cols());
        const double bin = std::floor(std::fmod(clock, period_) / period_ * bins + 1e-9);
        return static_cast<std::size_t>(bin + bins) % means_.cols();
    }

    /// The tables' last row is all sites together, which is what a new site gets.
    std::size_t pooled() const { return means_.rows() - 1; }

    std::size_t site_of(const Rows& rows, std::size_t r) const {
        return std::min(static_cast<std::size_t>(rows.site[r]), pooled());
    }

    void set(std::size_t site, std::size_t bin, const RunningMoments& moments, double mean,
             double variance) {
        means_(site, bin) = moments.shrunk_mean(mean, shrinkage_);
        noise_variances_(site, bin) = moments.shrunk_variance(variance, shrinkage_);
        model_variances_(site, bin) =
            noise_variances_(site, bin) / std::max(moments.count + shrinkage_, 1.0);
    }

    void pool_sites(const Rows& training) {
        RunningMoments all;
        std::vector<RunningMoments> bins(means_.cols());
        for (std::size_t r = 0; r < training.size(); ++r) {
            const double y = target_.standardise(training.target[r]);
            all.add(y);
            bins[bin_of(training.clock[r])].add(y);
        }
        for (std::size_t bin = 0; bin < bins.size(); ++bin) {
            set(pooled(), bin, bins[bin], 0, all.shrunk_variance(1, 0));
        }
    }

    void estimate_sites(const Rows& training) {
        const std::size_t bins = means_.cols();
        std::vector<RunningMoments> anomalies(pooled() +
                                              1);  // in standard deviations of the pooled season
        std::vector<RunningMoments> cells(anomalies.size() * bins);
        for (std::size_t r = 0; r < training.size(); ++r) {
            const std::size_t site = site_of(training, r);
            const std::size_t bin = bin_of(training.clock[r]);
            const double y = target_.standardise(training.target[r]);
            anomalies[site].add((y - means_(pooled(), bin)) /
                                std::sqrt(noise_variances_(pooled(), bin)));
            cells[site * bins + bin].add(y);
        }
        for (std::size_t site = 0; site < pooled(); ++site) {
            const double level = anomalies[site].shrunk_mean(0, shrinkage_);
            const double spread = anomalies[site].shrunk_variance(1, shrinkage_);
            for (std::size_t bin = 0; bin < bins; ++bin) {
                const double variance = noise_variances_(pooled(), bin);
                set(site, bin, cells[site * bins + bin],
                    means_(pooled(), bin) + level * std::sqrt(variance), spread * variance);
                if (anomalies[site].count == 0) {
                    model_variances_(site, bin) = model_variances_(pooled(), bin);
                }
            }
        }
    }

    Host& host_;
    Value period_setting_, bins_setting_;
    double shrinkage_;

    double period_ = 0;
    Scaling target_;
    Matrix means_, model_variances_, noise_variances_;  // sites x bins, standardised
};

}  // namespace bnf::baselines

BNF_PLUGIN(bnf::baselines::Climatology)
