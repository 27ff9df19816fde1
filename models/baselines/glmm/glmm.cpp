// The spatiotemporal mixed model of sdmTMB (Anderson et al. 2022), with normal noise:
//
//     y(s, t) = x(s, t)' b + w(s) + e(s, t) + noise
//
// The fields w and e(., t) are SPDE Gaussian Markov random fields on one mesh, with one range.
#include "common/reporting.hpp"
#include "glmm/likelihood.hpp"
#include "glmm/posterior.hpp"

#include <bnf/gaussian_mixture.hpp>
#include <bnf/model.hpp>

namespace bnf::baselines {

class MixedModel final : public Model {
public:
    static Declaration declare() {
        return {.name = "glmm",
                .version = "1.0",
                .summary = "mixed model with spatial and spatiotemporal SPDE fields on a mesh",
                .options = {
                    {.name = "covariates",
                     .type = Type::covariate,
                     .fallback = "[linear, exogenous, seasonal]",
                     .help = "the fixed effects; an intercept is always added",
                     .shape = Shape::list},
                    {.name = "spatiotemporal",
                     .type = Type::text,
                     .fallback = "ar1",
                     .help = "successive fields are independent, autoregressive or a random walk",
                     .words = {"iid", "ar1", "rw"}},
                    {.name = "knots",
                     .type = Type::integer,
                     .fallback = "40",
                     .help = "mesh nodes among the sites, placed by k-means; with no more sites "
                             "than this, they are the sites",
                     .min = 1,
                     .max = 2000},
                    iterations_option(),
                }};
    }

    MixedModel(const Value& options, Host& host)
        : host_(host),
          dynamics_(options["spatiotemporal"].is("iid")  ? Dynamics::iid
                    : options["spatiotemporal"].is("rw") ? Dynamics::rw
                                                         : Dynamics::ar1),
          knots_(options["knots"].count()),
          iterations_(options["iterations"].count()),
          effects_(options["covariates"], host) {}

    double work(const Rows& training) const override {
        // Sites between the knots also use some of the margin's nodes.
        const double m = std::min<double>(1.5 * knots_, training.schema->sites);
        const double border = m + 30;
        return std::min(iterations_, std::size_t{20}) * count_times(training) * m *
               (10 * m * m + 10 * m * border + 4 * border * border);
    }

    void fit(const Rows& training, Fitting& fitting) override {
        data_ = GlmmStatistics(training, knots_, Random(fitting.seed()));
        effects_.prepare(training, host_, fitting);
        require_room(fitting);
        target_ = Scaling::of(training.target);
        data_.gather(training, effects_, target_, fitting);

        const auto loss = [&](const Hyperparameters& at, std::vector<double>& gradient, Tick tick) {
            return marginal_loss(data_, dynamics_, at, gradient, tick) + std::log(target_.scale);
        };
        parameters_ = fit_hyperparameters("glmm", loss, search_box(), iterations_, host_, fitting);
        restore_posterior([&] { fitting.progress(1); });
        report(fitting);
    }

    std::unique_ptr<Predictive> predict(const Rows& rows) const override {
        warn_beyond_mesh(rows);
        const Matrix design = effects_.design(rows);
        const double unit = target_.scale * target_.scale;
        auto predictive = std::make_unique<GaussianMixture>(rows.size());
        for_each_time(rows, [&](std::size_t first, std::size_t count) {
            const FieldValues field =
                posterior_->at(rows.time[first], rows.space.slice_rows(first, count),
                               design.middleRows(first, count));
            for (std::size_t r = 0; r < count; ++r) {
                predictive->set(first + r, target_.restore(field.mean[r]), unit * field.variance[r],
                                unit * posterior_->noise_variance());
            }
        });
        return predictive;
    }

    /// The posterior is many times larger than the statistics, and one pass restores it.
    void save(Writer& out) const override {
        out.version(1);
        effects_.save(out);
        data_.save(out);
        out.put(parameters_, target_.centre, target_.scale);
    }

    void load(Reader& in) override {
        in.version(1, "glmm");
        effects_.load(in);
        data_.load(in);
        in.get(parameters_, target_.centre, target_.scale);
        Reader::require(data_.effects() == effects_.size() &&
                        parameters_.size() == search_box().size());
        restore_posterior([] {});
    }

private:
    void require_room(Fitting& fitting) const {
        const Layout& layout = data_.layout();
        if (std::ssize(layout.position) <= effects_.size()) {
            throw FitError("glmm has a fixed effect for each of its " +
                           std::to_string(layout.rows()) +
                           " training rows; use fewer covariates or more rows");
        }
        const auto m = static_cast<double>(data_.active().size());
        const auto nodes = static_cast<double>(data_.mesh().nodes().rows());
        fitting.require_memory(
            layout.steps() * (8 * m * (3 * m + 2 * effects_.size() + 3) + 300) + 48 * nodes * nodes,
            "glmm with " + std::to_string(data_.active().size()) + " mesh nodes at each of " +
                std::to_string(layout.steps()) + " times (lower 'knots', or round the times)");
    }

    void warn_beyond_mesh(const Rows& rows) const {
        for (std::size_t r = 0; r < rows.size(); ++r) {
            if (!data_.mesh().covers(rows.space.row(r))) {
                host_.warn(
                    "some places lie far outside the training sites, beyond glmm's mesh; "
                    "they get its fields' values at the mesh's edge");
                return;
            }
        }
    }

    std::vector<Bounded> search_box() const {
        const double gap = std::log(data_.layout().mean_gap());
        std::vector<Bounded> box(3);
        box[spde_range] = {-0.5, -4, 3};
        box[spatial_sd] = {0, -6, 7};
        box[spatiotemporal_sd] = {dynamics_ == Dynamics::rw ? -0.5 - gap / 2 : 0.5, -9, 7};
        if (dynamics_ == Dynamics::ar1) {
            box.push_back({-1 - gap, -9 - gap, 3 - gap});
        }
        return box;
    }

    void restore_posterior(Tick tick) {
        posterior_ = std::make_unique<GlmmPosterior>(data_, dynamics_, parameters_, tick);
    }

    void report(Fitting& fitting) const {
        const double noise = target_.scale * std::sqrt(posterior_->noise_variance());
        fitting.chose("nodes", data_.active().size());
        fitting.chose("range", estimate(data_.mesh().unit() * std::exp(parameters_[spde_range])));
        fitting.chose("noise_sd", estimate(noise));
        fitting.chose("spatial_sd", estimate(noise * std::exp(parameters_[spatial_sd])));
        fitting.chose("spatiotemporal_sd",
                      estimate(noise * std::exp(parameters_[spatiotemporal_sd])));
        if (dynamics_ == Dynamics::ar1) {
            fitting.chose("rho", estimate(TimeProcess(dynamics_, parameters_).over(1).carried));
        }
    }

    Host& host_;
    Dynamics dynamics_;
    std::size_t knots_;
    std::size_t iterations_;

    FixedEffects effects_;
    Scaling target_;
    GlmmStatistics data_;
    Hyperparameters parameters_;
    std::unique_ptr<GlmmPosterior> posterior_;
};

}  // namespace bnf::baselines

BNF_PLUGIN(bnf::baselines::MixedModel)
