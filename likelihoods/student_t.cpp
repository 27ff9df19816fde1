// Heavy-tailed noise around the field, optionally truncated:
//
//     y = centre + scale f + s z,    z ~ StudentT(df),
//     s = scale exp(log_scale),      df = 2.1 + exp(log_df) unless it is fixed.
//
// The least df is above 2 so that predictions have a mean and a standard deviation.
#include "special.hpp"
#include "truncated.hpp"

namespace bnf::likelihoods {
namespace {

constexpr double least_df = 2.1;

/// The continued fraction of the incomplete beta function (DLMF 8.17.22), by Lentz's method:
/// I_x(a, b) = x^a (1 - x)^b / (a B(a, b)) times this. Boost's neither gives the derivative by a
/// nor reaches tails that underflow.
Dual beta_fraction(Dual a, Dual b, Dual x) {
    Dual upper = 1;
    Dual lower = 1 / (1 - (a + b) * x / (a + 1));
    Dual fraction = lower;
    const auto extend = [&](Dual term) {
        lower = 1 / (1 + term * lower);
        upper = 1 + term / upper;
        return upper * lower;
    };
    for (int m = 1; m < 300; ++m) {
        const Dual middle = a + 2 * m;
        const Dual even = extend(m * (b - m) * x / ((middle - 1) * middle));
        const Dual change = even * extend(-(a + m) * (a + b + m) * x / (middle * (middle + 1)));
        fraction *= change;
        if (!(std::abs(change.value - 1) > 1e-14 || std::abs(change.slope) > 1e-11)) {
            break;
        }
    }
    return fraction;
}

/// The slopes of `df` and of all that is made from it are by log_df.
class StandardT {
public:
    explicit StandardT(Dual df)
        : df_(df),
          inverse_df_(1 / df),
          log_peak_(log_gamma((df + 1) / 2) - log_gamma(df / 2) - log(df * std::numbers::pi) / 2) {}

    Dual log_density(double z) const {
        return log_peak_ - 0.5 * (df_ + 1) * log1p(z * z * inverse_df_);
    }

    double score(double z) const { return (df_.value + 1) * z / (df_.value + z * z); }
    double inverse_df() const { return inverse_df_.value; }

    /// P(Z > z) = I_x(df / 2, 1 / 2) / 2 with x = df / (df + z^2); x^a (1 - x)^b / B is z f(z).
    Dual log_tail(double z) const {
        if (z * z < std::min(df_.value, 6.0)) {
            const Dual fraction = beta_fraction(0.5, df_ / 2, z * z / (df_ + z * z));
            return log(0.5 - z * exp(log_density(z)) * fraction);
        }
        if (z > 1e150) {  // z^2 would overflow
            return -1e300;
        }
        const Dual fraction = beta_fraction(df_ / 2, 0.5, df_ / (df_ + z * z));
        return log_density(z) + log(z * inverse_df_ * fraction);
    }

    double cdf(double z) const {
        const double tail = std::exp(log_tail(std::abs(z)).value);
        return z < 0 ? tail : 1 - tail;
    }

    double quantile(double level) const {
        const double tail = std::min(level, 1 - level);
        const double z =
            continuous_quantile([&](double at) { return cdf(at); }, tail, normal_quantile(tail), 1);
        return level < 0.5 ? z : -z;
    }

    double sample(Random& random) const {
        const double z = random.normal();
        return z * std::sqrt(df_.value / 2 / draw_gamma(df_.value / 2, random));
    }

private:
    Dual df_, inverse_df_, log_peak_;
};

class StudentT final : public Pointwise<StudentT> {
public:
    static Declaration declare() {
        return {.name = "student_t",
                .version = "1.0",
                .summary = "heavy-tailed noise that resists outliers, optionally truncated",
                .options = {{.name = "df",
                             .type = Type::number,
                             .fallback = "auto",
                             .help = "degrees of freedom; `auto` learns them",
                             .min = least_df,
                             .max = 1000,
                             .words = {"auto"}},
                            Bounds::option("lower"),
                            Bounds::option("upper"),
                            varying_option("the scale")}};
    }

    explicit StudentT(const Value& options)
        : Pointwise({.parameters = parameters_for(options), .support = Bounds::in_words(options)}),
          bounds_(options),
          fixed_df_(options["df"].is("auto") ? 0 : options["df"].number()) {
        if (options["varying"].flag()) {
            vary(0);
        }
    }

    bool supports(double y) const override { return bounds_.hold(y); }

    /// The outer 1% at each end is pulled in first, so that outliers do not set the scale.
    void prepare(std::span<const double> y, std::span<const double> /*exposure*/) override {
        std::vector<double> sorted(y.begin(), y.end());
        std::sort(sorted.begin(), sorted.end());
        const auto outer = static_cast<std::ptrdiff_t>((sorted.size() + 80) / 100);
        if (outer > 0 && sorted.begin()[outer] < sorted.rbegin()[outer]) {
            std::fill_n(sorted.begin(), outer, sorted.begin()[outer]);
            std::fill_n(sorted.rbegin(), outer, sorted.rbegin()[outer]);
        }
        scaling = Scaling::of(sorted);
    }

    Noise<StandardT> shared(std::span<const double> parameters) const {
        const Dual df = fixed_df_ > 0 ? fixed_df_ : least_df + exp(Dual(parameters[1], 1));
        return {StandardT(df), scaling.scale * std::exp(parameters[0]), bounds_};
    }

    static Truncated<StandardT> at(double location, const Noise<StandardT>& noise) {
        return {location, noise};
    }

private:
    static std::vector<Parameter> parameters_for(const Value& options) {
        std::vector<Parameter> parameters{log_spread("log_scale")};
        if (options["df"].is("auto")) {
            parameters.push_back({.name = "log_df", .initial = 1.5, .prior_mean = 1.5});
        }
        return parameters;
    }

    Bounds bounds_;
    double fixed_df_;  // 0 if it is learned
};

}  // namespace
}  // namespace bnf::likelihoods

BNF_PLUGIN(bnf::likelihoods::StudentT)
