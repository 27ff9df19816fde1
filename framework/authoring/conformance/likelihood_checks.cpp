#include "authoring/conformance/integration.hpp"

#include <algorithm>

namespace bnf::conformance {
namespace {

/// Ordinary numbers that the likelihood supports; failing those, numbers of any size.
Numbers supported_targets(const Likelihood& likelihood) {
    Numbers targets{0, 0, 0, 1, 1, 2, 2, 3, 4, 5, 7, 9, 14, 0.1, 0.3, 0.45, 0.8, 2.5, -0.7, -3};
    const auto unsupported = [&](double y) { return !likelihood.supports(y); };
    if (std::erase_if(targets, unsupported); targets.size() < 2) {
        for (int step = -400; step <= 600; ++step) {
            const double size = std::pow(10, step / 50.0);
            targets.insert(targets.end(), {size, -size, std::round(size)});
        }
        std::erase_if(targets, unsupported);
    }
    require(!targets.empty(), "supports() accepts no number from -1e12 to 1e12 that was tried");
    return targets;
}

class LikelihoodInstance final : public Instance {
public:
    static constexpr std::size_t situations = 3;

    explicit LikelihoodInstance(const PluginUnderTest& tested, Reader* stored = nullptr)
        : plugin(tested.make<Likelihood>()), traits(plugin->traits()) {
        require(traits.outputs >= 1, "traits().outputs is 0, but the first is the latent field");
        if (stored != nullptr) {
            plugin->load(*stored);
        } else {
            plugin->prepare(supported_targets(*plugin), {});
        }
    }

    /// Field outputs and parameters of order one.
    Conditional situation(std::size_t which) const {
        constexpr std::array fields{0.3, -1.0, 1.4};
        constexpr std::array shifts{0.0, 0.4, -0.7};
        constexpr std::array exposures{0.0, 2.5, 0.4};
        Numbers inputs;
        for (std::size_t k = 0; k < traits.outputs; ++k) {
            inputs.push_back(fields[(which + k) % situations]);
        }
        for (const Parameter& parameter : traits.parameters) {
            inputs.push_back(parameter.initial + shifts[which % situations]);
        }
        return {*plugin, inputs, traits.uses_exposure ? exposures[which % situations] : 0};
    }

    Numbers answers(std::size_t inputs) const override {
        const Conditional row = situation(inputs);
        const Numbers y = row.sample(100, inputs);
        Numbers all = y;
        for (const Numbers& part :
             {row.log_density(y), row.cdf(y), row.quantile({0.05, 0.5, 0.9}), row.moments()}) {
            append(all, part);
        }
        for (const Numbers& slopes : row.gradient(y)) {
            append(all, slopes);
        }
        return all;
    }

    void save(Writer& out) const override { plugin->save(out); }

    std::unique_ptr<Likelihood> plugin;
    LikelihoodTraits traits;
};

void check_likelihood_gradients(const LikelihoodInstance& /*instance*/, const Conditional& row) {
    constexpr double step = 1e-5;
    const Numbers y = row.quantile({0.03, 0.31, 0.77, 0.98});
    const Numbers plain = row.log_density(y);
    const std::vector<Numbers> slopes = row.gradient(y);
    for (std::size_t i = 0; i < row.inputs().size(); ++i) {
        const Numbers above = row.with_input(i, row.inputs()[i] + step).log_density(y);
        const Numbers below = row.with_input(i, row.inputs()[i] - step).log_density(y);
        for (std::size_t r = 0; r < y.size(); ++r) {
            require(std::abs(slopes[r][0] - plain[r]) <= 1e-9 * (1 + std::abs(plain[r])),
                    "at y = {:.6g}, gradient() gives a log density of {}, but log_density() {}",
                    y[r], slopes[r][0], plain[r]);
            const double expected = (above[r] - below[r]) / (2 * step);
            require(std::abs(slopes[r][1 + i] - expected) <= 1e-5 * (1 + std::abs(expected)),
                    "at y = {:.6g}, the derivative by {} is {:.6g}, but differences give {:.6g}",
                    y[r], row.input_name(i), slopes[r][1 + i], expected);
        }
    }
}

void check_density(const LikelihoodInstance& instance, const Conditional& row) {
    double total = 0;
    for (const Piece& piece : integrate_density(row, instance.traits.discrete, 0)) {
        const Numbers cdf = row.cdf({piece.low, piece.high});
        require(std::abs(piece.mass - (cdf[1] - cdf[0])) <= 1e-7 + 2e-4 * piece.mass,
                "from {:.6g} to {:.6g} the density has mass {:.6g}, but the CDF rises by {:.6g}",
                piece.low, piece.high, piece.mass, cdf[1] - cdf[0]);
        total += piece.mass;
    }
    require(std::abs(total - 1) <= 1e-4, "the density sums to {:.6g}", total);
    for (const double y : {-1e6, -1.0, 0.0, 0.5, 1.0, 2.0, 1e6}) {
        const double log_density = row.log_density({y})[0];
        require(instance.plugin->supports(y) || std::exp(log_density) == 0,
                "{} is not supported, but its log density is {} and not -infinity", y, log_density);
    }
}

void check_quantiles(const LikelihoodInstance& instance, const Conditional& row) {
    const Numbers levels{1e-6, 0.025, 0.2, 0.5, 0.7, 0.975, 1 - 1e-6};
    const Numbers y = row.quantile(levels);
    const Numbers reached = row.cdf(y);
    const Numbers before = row.cdf_below(y);
    for (std::size_t i = 0; i < y.size(); ++i) {
        require(before[i] - 1e-8 <= levels[i] && levels[i] <= reached[i] + 1e-8,
                "the quantile at {} is {:.6g}, where the CDF is {:.9g}", levels[i], y[i],
                reached[i]);
        require(instance.plugin->supports(y[i]), "the quantile at {} is {}, which is not supported",
                levels[i], y[i]);
    }
}

void check_moments(const LikelihoodInstance& instance, const Conditional& row) {
    const double median = row.quantile({0.5})[0];
    const std::vector<Piece> pieces = integrate_density(row, instance.traits.discrete, median);
    double first = 0;
    double second = 0;
    for (const Piece& piece : pieces) {
        first += piece.first;
        second += piece.second;
    }
    const double variance = second - first * first;
    // In a heavy tail, what lies beyond the outermost pieces may be many times what lies in them.
    const double beyond = pieces.size() > 12 ? 30 * (pieces[1].second + pieces.back().second) : 0;
    const Numbers moments = row.moments();
    require(std::abs(moments[0] - median - first) <= 2e-3 * std::sqrt(variance) + 1e-9,
            "the mean is given as {:.6g}, but the density's is {:.6g}", moments[0], median + first);
    require(std::abs(moments[1] - variance) <= 2e-3 * variance + beyond + 1e-9,
            "the variance is given as {:.6g}, but the density's is {:.6g}", moments[1], variance);
    if (instance.traits.gaussian) {
        const double reached = row.cdf({moments[0] + std::sqrt(moments[1])})[0];
        require(std::abs(reached - 0.841344746068543) < 1e-9,
                "traits().gaussian is set, but the CDF one sd above the mean is {:.6g}", reached);
    }
}

/// The Kolmogorov-Smirnov test, at a level of about one in 100,000.
void check_draws(const LikelihoodInstance& instance, const Conditional& row) {
    constexpr std::size_t count = 4000;
    Numbers y = row.sample(count, 1);
    for (const double draw : y) {
        require(instance.plugin->supports(draw), "it drew {}, which is not supported", draw);
    }
    std::ranges::sort(y);
    const Numbers reached = row.cdf(y);
    const Numbers before = row.cdf_below(y);
    const double limit = 2.5 / std::sqrt(count);
    for (std::size_t i = 0; i < count; ++i) {
        const double share = (static_cast<double>(i) + 0.5) / count;
        require(before[i] - limit <= share && share <= reached[i] + limit,
                "{:.1f}% of its draws are up to {:.6g}, where the CDF is {:.3f}", 100 * share, y[i],
                reached[i]);
    }
}

void check_tails(const LikelihoodInstance& instance, const Conditional& row) {
    const Numbers middle = row.quantile({0.01, 0.99});
    const double reach = 20 * (middle[1] - middle[0]);
    Numbers y{middle[0], middle[1], std::floor(middle[0] - reach), std::ceil(middle[1] + reach)};
    std::erase_if(y, [&](double point) { return !instance.plugin->supports(point); });
    for (const double field : {-10.0, row.inputs()[0], 10.0}) {
        const Conditional far = row.with_input(0, field);
        const std::vector<Numbers> slopes = far.gradient(y);
        const Numbers cdf = far.cdf(y);
        for (std::size_t r = 0; r < y.size(); ++r) {
            for (const double value : slopes[r]) {
                require(std::isfinite(value),
                        "at y = {:.6g} with the field at {}, the log density or its gradient is "
                        "{}; work with logarithms throughout",
                        y[r], field, value);
            }
            require(cdf[r] >= 0 && cdf[r] <= 1, "at y = {:.6g} with the field at {}, the CDF is {}",
                    y[r], field, cdf[r]);
        }
    }
}

using RowCheck = void (*)(const LikelihoodInstance&, const Conditional&);

Check in_each_situation(std::string name, std::string promise, RowCheck check) {
    return {std::move(name), std::move(promise), [check](const PluginUnderTest& tested) {
                const LikelihoodInstance instance(tested);
                for (std::size_t which = 0; which < LikelihoodInstance::situations; ++which) {
                    const Conditional row = instance.situation(which);
                    try {
                        check(instance, row);
                    } catch (const CheckFailure& failure) {
                        throw CheckFailure(fmt::format("{} ({})", failure.what(), row.describe()));
                    }
                }
            }};
}

}  // namespace

std::vector<Check> likelihood_checks() {
    return with_common_checks(
        {in_each_situation("gradients", "gradients agree with finite differences",
                           check_likelihood_gradients),
         in_each_situation("density", "the density sums to one and agrees with the CDF",
                           check_density),
         in_each_situation("quantiles", "quantiles invert the CDF", check_quantiles),
         in_each_situation("moments", "the mean and variance are the density's", check_moments),
         in_each_situation("draws", "draws follow the CDF", check_draws),
         in_each_situation("tails", "the far tails stay finite", check_tails)},
        make_instance<LikelihoodInstance>, /*state=*/true);
}

}  // namespace bnf::conformance
