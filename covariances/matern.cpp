// M(d / range) M(u / time_range), where at smoothness v and with x = sqrt(2v) r,
//
//   M(r) = 2^(1-v) / Gamma(v) x^v K_v(x)
//
// At v = 1/2, 3/2 and 5/2 that is exp(-x) times a polynomial. At any other, the Bessel function is
// too slow to call for every pair, so it is interpolated, to about 1e-8.
#include <bnf/stationary.hpp>

#include <mutex>
#include <optional>

namespace bnf {
namespace {

constexpr double least_smoothness = 0.1;
constexpr double most_smoothness = 10;

class HalfInteger final : public Correlation {
public:
    explicit HalfInteger(double smoothness)
        : root_(std::sqrt(2 * smoothness)),
          linear_(smoothness > 1 ? 1 : 0),
          quadratic_(smoothness > 2 ? 1. / 3 : 0) {}

    void apply(const double* distance, const double* lag, std::span<double> out,
               View<double> slopes) const override {
        for_each_lane(out.size(), [distance, lag, to = out.data(), root = root_, a = linear_,
                                   b = quadratic_](std::size_t i) {
            const double x = root * distance[i];
            const double y = root * lag[i];
            to[i] = simd::exp(-x - y) * (1 + x * (a + b * x)) * (1 + y * (a + b * y));
        });
        for (std::size_t row = 0; row < std::min<std::size_t>(slopes.rows, 2); ++row) {
            for_each_lane(out.size(), [from = row == 0 ? distance : lag, values = out.data(),
                                       to = slopes.row(row).data(), root = root_, a = linear_,
                                       b = quadratic_](std::size_t i) {
                const double x = root * from[i];
                to[i] = values[i] * root * ((a + 2 * b * x) / (1 + x * (a + b * x)) - 1);
            });
        }
    }

private:
    double root_, linear_, quadratic_;
};

/// M and its slope, by cubic pieces, of which there are 32 between one power of two and the next.
class MaternTable {
public:
    explicit MaternTable(double smoothness)
        : smoothness_(smoothness), factor_(std::exp2(1 - smoothness) / std::tgamma(smoothness)) {
        for (std::uint64_t k = key(first); k <= key(last); ++k) {
            nodes_.push_back(exact(node(k)));
        }
    }

    Dual operator()(double r) const {
        if (!(r >= first && r < last)) {
            return r >= last ? Dual(0) : r > 1e-20 ? exact(r) : Dual(1);
        }
        const std::uint64_t k = key(r);
        const double width = node(k + 1) - node(k);
        const double inverse = 1 / width;
        const double t = (r - node(k)) * inverse;
        const Dual low = nodes_[k - key(first)];
        const Dual high = nodes_[k - key(first) + 1];
        const double chord = (high.value - low.value) * inverse;
        const double second = 3 * chord - 2 * low.slope - high.slope;
        const double third = low.slope + high.slope - 2 * chord;
        return {low.value + width * t * (low.slope + t * (second + t * third)),
                low.slope + t * (2 * second + 3 * t * third)};
    }

private:
    static constexpr double first = 0x1p-14;
    static constexpr double last = 0x1p6;

    /// The exponent, and the first five bits of the fraction.
    static std::uint64_t key(double r) { return std::bit_cast<std::uint64_t>(r) >> 47; }
    static double node(std::uint64_t k) { return std::bit_cast<double>(k << 47); }

    Dual exact(double r) const {
        const double root = std::sqrt(2 * smoothness_);
        const double x = root * r;
        const double scale = factor_ * std::pow(x, smoothness_);
        return {scale * std::cyl_bessel_k(smoothness_, x),
                -root * scale * std::cyl_bessel_k(std::abs(smoothness_ - 1), x)};
    }

    double smoothness_, factor_;
    std::vector<Dual> nodes_;
};

class AnySmoothness final : public Correlation {
public:
    AnySmoothness(double smoothness, bool fixed)
        : table_(smoothness), smoothness_(smoothness), fixed_(fixed) {}

    void apply(const double* distance, const double* lag, std::span<double> out,
               View<double> slopes) const override {
        if (slopes.rows > 0 && !fixed_) {
            std::call_once(tabulated_, [&] { smoother_.emplace(smoothness_ + step); });
        }
        for (std::size_t i = 0; i < out.size(); ++i) {
            const Dual space = table_(distance[i]);
            const Dual time = table_(lag[i]);
            out[i] = space.value * time.value;
            if (slopes.rows > 0) {
                slopes(0, i) = space.slope * time.value;
                slopes(1, i) = space.value * time.slope;
            }
            if (slopes.rows > 0 && !fixed_) {
                slopes(2, i) =
                    ((*smoother_)(distance[i]).value * (*smoother_)(lag[i]).value - out[i]) / step;
            }
        }
    }

private:
    /// The derivative by the smoothness has no closed form, so it is a difference.
    static constexpr double step = 1e-6;

    MaternTable table_;
    double smoothness_;
    bool fixed_;
    mutable std::once_flag tabulated_;
    mutable std::optional<MaternTable> smoother_;
};

class Matern final : public ScaledCovariance {
public:
    static Declaration declare() {
        return {.name = "matern",
                .version = "1.0.0",
                .summary = "the Matern family, from rough to smooth",
                .options = options({parameter_option(
                    "smoothness",
                    "from 0.1 to 10; 0.5 is the exponential, and 0.5, 1.5 and 2.5 are fastest")})};
    }

    explicit Matern(const Value& given)
        : ScaledCovariance(given, {{.name = "smoothness",
                                    .value = 0.8,
                                    .min = least_smoothness,
                                    .max = most_smoothness,
                                    .spread = 0.7}}) {}

private:
    std::unique_ptr<Correlation> bind_shape(
        std::span<const CovarianceParameter> shape) const override {
        const double v = std::clamp(shape[0].value, least_smoothness, most_smoothness);
        if (shape[0].fixed() && (v == 0.5 || v == 1.5 || v == 2.5)) {
            return std::make_unique<HalfInteger>(v);
        }
        return std::make_unique<AnySmoothness>(v, shape[0].fixed());
    }
};

}  // namespace
}  // namespace bnf

BNF_PLUGIN(bnf::Matern)
