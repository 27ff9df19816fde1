// The spatiotemporal sparse variational Gaussian process of Hamelijnck et al. (2021): inducing
// points in space and a state-space model in time, so the cost is linear in the time steps.
#include "common/reporting.hpp"
#include "numerics/scaling.hpp"
#include "svgp/elbo.hpp"

#include <bnf/gaussian_mixture.hpp>
#include <bnf/model.hpp>

#include <optional>

namespace bnf::baselines {

using numerics::Scaling;

class SparseVariationalGp final : public Model {
public:
    static Declaration declare() {
        return {
            .name = "svgp",
            .version = "1.0",
            .summary = "sparse variational Gaussian process, with Kalman smoothing in time",
            .options = {
                {.name = "inducing",
                 .type = Type::integer,
                 .fallback = "30",
                 .help = "spatial inducing points, placed by k-means; with no more sites than "
                         "this, they are the sites and the process is exact",
                 .min = 1,
                 .max = 5000},
                {.name = "smoothness",
                 .type = Type::number,
                 .fallback = "1.5",
                 .help = "of the Matern kernel in time and in each spatial axis: 0.5, 1.5 or 2.5",
                 .min = 0.5,
                 .max = 2.5},
                iterations_option(),
            }};
    }

    SparseVariationalGp(const Value& options, Host& host)
        : host_(host),
          kernel_(read_order(options["smoothness"])),
          inducing_(static_cast<Index>(options["inducing"].count())),
          iterations_(options["iterations"].count()) {}

    double work(const Rows& training) const override {
        const auto m =
            static_cast<double>(std::min<std::size_t>(inducing_, training.schema->sites));
        const double state = m * kernel_.order;
        return std::min(iterations_, std::size_t{20}) *
               (12 * count_times(training) * state * state * m + 4 * m * m * training.size());
    }

    void fit(const Rows& training, Fitting& fitting) override {
        warn_of_unused_exogenous(training, host_, "svgp");
        data_.layout = Layout(training);
        require_memory(fitting);
        standardise_data(training);
        data_.inducing = k_means(data_.layout.positions, inducing_, Random(fitting.seed()));

        // The loss is the negative ELBO per row, in the target's own units.
        const auto rows = static_cast<double>(training.size());
        const auto loss = [&](const Hyperparameters& at, std::vector<double>& gradient, Tick tick) {
            const GpPosterior posterior = infer(kernel_, data_, at, tick);
            Vector::Map(gradient.data(), std::ssize(gradient)) = -posterior.gradient / rows;
            return std::log(target_.scale) - posterior.elbo / rows;
        };
        hyperparameters_ =
            fit_hyperparameters("svgp", loss, search_box(), iterations_, host_, fitting);
        posterior_ = infer(kernel_, data_, hyperparameters_, [&] { fitting.progress(1); });
        report(*training.schema, fitting);
    }

    std::unique_ptr<Predictive> predict(const Rows& rows) const override {
        const GpPosterior& posterior = *posterior_;  // NOLINT(bugprone-unchecked-optional-access)
        const double unit = target_.scale * target_.scale;
        const double prior = std::exp(2 * hyperparameters_[field_sd]);
        const double noise = std::exp(2 * hyperparameters_[noise_sd]);
        auto predictive = std::make_unique<GaussianMixture>(rows.size());
        for_each_time(rows, [&](std::size_t first, std::size_t count) {
            const Gaussian v = posterior.processes.at(rows.time[first]);
            const Matrix phi =
                posterior.basis.at(standardised(rows.space.slice_rows(first, count)));
            const Matrix spread = product(phi, v.covariance);
            for (std::size_t r = 0; r < count; ++r) {
                const double variance =
                    prior - phi.row(r).squaredNorm() + phi.row(r).dot(spread.row(r));
                predictive->set(first + r, target_.restore(phi.row(r).dot(v.mean)),
                                unit * std::max(variance, 0.0), unit * noise);
            }
        });
        return predictive;
    }

    /// The posterior is many times larger than the rows, and one pass over them restores it.
    void save(Writer& out) const override {
        out.version(1);
        data_.layout.save(out);
        put_matrix(out, data_.inducing);
        out.put(data_.target, hyperparameters_, target_.centre, target_.scale);
        for (const Scaling& axis : axes_) {
            out.put(axis.centre, axis.scale);
        }
    }

    void load(Reader& in) override {
        in.version(1, "svgp");
        data_.layout.load(in);
        data_.inducing = get_matrix(in);
        in.get(data_.target, hyperparameters_, target_.centre, target_.scale);
        const Index axes = data_.layout.positions.cols();
        Reader::require(data_.target.size() == data_.layout.rows() &&
                        data_.inducing.cols() == axes && data_.inducing.rows() > 0 &&
                        data_.inducing.rows() <= inducing_ &&
                        hyperparameters_.size() == first_space_scale + axes);
        axes_.resize(axes);
        for (Scaling& axis : axes_) {
            in.get(axis.centre, axis.scale);
        }
        posterior_ = infer(kernel_, data_, hyperparameters_, [] {});
    }

private:
    static Index read_order(const Value& smoothness) {
        const double order = smoothness.number() + 0.5;
        if (order != std::floor(order)) {
            smoothness.refuse("'smoothness' must be 0.5, 1.5 or 2.5");
        }
        return static_cast<Index>(order);
    }

    void require_memory(Fitting& fitting) const {
        const Layout& layout = data_.layout;
        const Index m = std::min(inducing_, layout.positions.rows());
        const auto state = static_cast<double>(m * kernel_.order);
        fitting.require_memory(
            layout.steps() * (24 * state * state + 500) + 48.0 * m * layout.positions.rows(),
            "svgp with " + std::to_string(m) + " inducing points at each of " +
                std::to_string(layout.steps()) + " times (lower 'inducing', or round the times)");
    }

    void standardise_data(const Rows& training) {
        target_ = Scaling::of(training.target);
        data_.target.reserve(training.size());
        for (const double y : training.target) {
            data_.target.push_back(target_.standardise(y));
        }
        const View<const double> sites = as_view(data_.layout.positions);
        for (std::size_t axis = 0; axis < sites.columns; ++axis) {
            axes_.push_back(Scaling::of(sites, axis));
        }
        data_.layout.positions = standardised(sites);
    }

    Matrix standardised(View<const double> space) const {
        Matrix points(space.rows, axes_.size());
        for (std::size_t r = 0; r < space.rows; ++r) {
            for (std::size_t axis = 0; axis < axes_.size(); ++axis) {
                points(r, axis) = axes_[axis].standardise(space(r, axis));
            }
        }
        return points;
    }

    std::vector<Bounded> search_box() const {
        const double gap = std::log(data_.layout.mean_gap());
        std::vector<Bounded> box(first_space_scale + axes_.size(), {0.7, -4, 5});
        box[noise_sd] = {-0.8, -7, 1};
        box[field_sd] = {-0.1, -7, 3};
        box[time_scale] = {gap + 1, gap - 5, gap + 3 + std::log(data_.layout.steps())};
        return box;
    }

    void report(const Schema& schema, Fitting& fitting) const {
        const auto in_units = [&](std::size_t i, double unit) {
            return estimate(unit * std::exp(hyperparameters_[i]));
        };
        fitting.chose("inducing", static_cast<std::size_t>(data_.inducing.rows()));
        fitting.chose("noise_sd", in_units(noise_sd, target_.scale));
        fitting.chose("field_sd", in_units(field_sd, target_.scale));
        fitting.chose("time_scale", in_units(time_scale, 1));
        Value scales = Value::map();
        for (std::size_t axis = 0; axis < axes_.size(); ++axis) {
            scales.set(schema.space[axis], in_units(first_space_scale + axis, axes_[axis].scale));
        }
        fitting.chose("space_scales", scales);
    }

    Host& host_;
    Matern kernel_;
    Index inducing_;
    std::size_t iterations_;

    Scaling target_;
    std::vector<Scaling> axes_;
    GpData data_;
    Hyperparameters hyperparameters_;
    std::optional<GpPosterior> posterior_;
};

}  // namespace bnf::baselines

BNF_PLUGIN(bnf::baselines::SparseVariationalGp)
