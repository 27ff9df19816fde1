// Another covariance, carried along at a steady velocity: C(h - velocity u, u). What was upwind
// yesterday says most about today. Its time range is then how long a feature lasts as it travels.
#include <bnf/covariance.hpp>

namespace bnf {
namespace {

/// The east and north velocities come first among the parameters.
constexpr std::size_t velocities = 2;

class Carried final : public BoundCovariance {
public:
    Carried(std::span<const CovarianceParameter> values, std::unique_ptr<BoundCovariance> inner)
        : velocity_{values[0].value, values[1].value}, inner_(std::move(inner)) {}

    void evaluate(const Lags& lags, std::span<double> out) const override {
        std::vector<double> storage;
        inner_->evaluate(moved(lags, velocity_, storage), out);
    }

    /// A covariance gives no derivative by the lag, so those by the velocity are differences.
    void differentiate(const Lags& lags, std::span<double> out,
                       View<double> slopes) const override {
        std::vector<double> storage;
        inner_->differentiate(moved(lags, velocity_, storage), out,
                              slopes.slice_rows(velocities, slopes.rows - velocities));
        double distances = 0;
        double times = 0;
        for (std::size_t i = 0; i < lags.size(); ++i) {
            distances += std::abs(storage[i]) + std::abs(storage[lags.size() + i]);
            times += std::abs(lags.time[i]);
        }
        const double step = 1e-7 * (distances > 0 && times > 0 ? distances / times : 1);
        std::vector<double> below(lags.size());
        for (std::size_t axis = 0; axis < velocities; ++axis) {
            Velocity changed = velocity_;
            changed[axis] = velocity_[axis] + step;
            inner_->evaluate(moved(lags, changed, storage), slopes.row(axis));
            changed[axis] = velocity_[axis] - step;
            inner_->evaluate(moved(lags, changed, storage), below);
            for (std::size_t i = 0; i < lags.size(); ++i) {
                slopes(axis, i) = (slopes(axis, i) - below[i]) / (2 * step);
            }
        }
    }

private:
    using Velocity = std::array<double, velocities>;

    static Lags moved(Lags lags, const Velocity& velocity, std::vector<double>& storage) {
        const std::size_t count = lags.size();
        storage.resize(2 * count);
#pragma omp simd
        for (std::size_t i = 0; i < count; ++i) {
            storage[i] = lags.east[i] - velocity[0] * lags.time[i];
            storage[count + i] = lags.north[i] - velocity[1] * lags.time[i];
        }
        lags.east = std::span(storage).first(count);
        lags.north = std::span(storage).last(count);
        return lags;
    }

    Velocity velocity_;
    std::unique_ptr<BoundCovariance> inner_;
};

class Drift final : public CovarianceFunction {
public:
    static Declaration declare() {
        return {
            .name = "drift",
            .version = "1.0.0",
            .summary = "another covariance, carried along by a steady wind or current",
            .options = {
                {.name = "covariance",
                 .type = Type::covariance,
                 .fallback = "{type: matern, smoothness: 1.5}",
                 .help = "as seen by someone who moves with the flow"},
                parameter_option(
                    "east", "the velocity toward the east, in km a day or the data's own units"),
                parameter_option("north", "the same, toward the north")}};
    }

    Drift(const Value& options, Host& host)
        : options_(options), inner_(host.make<CovarianceFunction>(options["covariance"])) {
        velocity({});
    }

    std::size_t size() const override { return velocities + inner_->size(); }

    std::vector<CovarianceParameter> parameters(const Domain& domain) const override {
        if (domain.axes == 0 || !domain.in_time) {
            options_.refuse("the covariance 'drift' needs coordinates and several times");
        }
        std::vector<CovarianceParameter> all = velocity(domain);
        if (domain.axes == 1) {
            if (all[1].stated) {
                options_["north"].refuse("with one space column, the velocity has only 'east'");
            }
            all[1].fix(0);
            all[1].shown = false;
        }
        std::ranges::move(inner_->parameters(domain), std::back_inserter(all));
        return all;
    }

    std::unique_ptr<BoundCovariance> bind(
        std::span<const CovarianceParameter> values) const override {
        return std::make_unique<Carried>(values, inner_->bind(values.subspan(velocities)));
    }

private:
    std::vector<CovarianceParameter> velocity(const Domain& domain) const {
        std::vector<CovarianceParameter> parts;
        for (const char* name : {"east", "north"}) {
            const CovarianceParameter usual{.name = name,
                                            .unit = CovarianceParameter::speed,
                                            .value = 0,
                                            .min = -std::numeric_limits<double>::infinity(),
                                            .positive = false,
                                            .spread = 2 * domain.range / domain.time_range};
            parts.push_back(usual.given(options_[name]));
        }
        return parts;
    }

    Value options_;
    std::unique_ptr<CovarianceFunction> inner_;
};

}  // namespace
}  // namespace bnf

BNF_PLUGIN(bnf::Drift)
