#include "auto/block_recipe.hpp"

#include "auto/counts.hpp"

#include <bnf/normal.hpp>
#include <bnf/roots.hpp>

namespace bnf::recipe {
namespace {

constexpr std::size_t mixed = BlockKriging::components;

/// The mean of max(x, 0) for a normal x.
double mean_above_zero(double mean, double sd) {
    return std::isinf(mean) ? 0 : mean * normal_cdf(mean / sd) + sd * normal_density(mean / sd);
}

}  // namespace

void BlockRecipe::fit(const Measurements& training, Fitting& fitting) {
    support_ = Support::of(training.rows, stated_);
    if (support_.angle) {
        throw InputError(
            "the default recipe cannot use means of angles over areas or periods; give the two "
            "components of the direction, or if these are no angles, set data.support: real");
    }
    // A mean of whole numbers need not be one.
    support_.whole = support_.exposure;
    fitting.chose("target", support_.describe(training.rows.target));
    kriging_.fit(training, fitting);
}

// What falls beyond a bound lands on it, which would move the mean, and the parts would no longer
// add up to their whole. So the normals are first shifted by as much as keeps it.
double BlockRecipe::shift_within_bounds(std::span<const BlockEstimate> row) const {
    double mean = 0;
    double widest = 0;
    for (const BlockEstimate& own : row) {
        mean += own.mean / mixed;
        widest = std::max(widest, std::sqrt(own.variance + own.noise));
    }
    const double margin = std::min(0.003 * widest, (support_.upper - support_.lower) / 100);
    const double wanted = std::clamp(mean, support_.lower + margin, support_.upper - margin);
    const auto excess = [&](double shift) {
        double sum = mean + shift - wanted;
        for (const BlockEstimate& own : row) {
            const double sd = std::sqrt(own.variance + own.noise);
            sum += (mean_above_zero(support_.lower - own.mean - shift, sd) -
                    mean_above_zero(own.mean + shift - support_.upper, sd)) /
                   mixed;
        }
        return sum;
    };
    if (std::abs(excess(0)) <= 1e-6 * widest) {
        return 0;
    }
    double reach = widest;
    for (int doubling = 0; doubling < 60 && excess(-reach) * excess(reach) > 0; ++doubling) {
        reach *= 2;
    }
    return find_root(excess, -reach, reach);
}

std::unique_ptr<Predictive> BlockRecipe::predict(const Measurements& asked) const {
    Reader::require(asked.rows.exposure.size() == (support_.exposure ? asked.size() : 0));
    const std::vector<BlockEstimate> found = kriging_.estimate(asked);
    auto result = std::make_unique<Distributions>(support_);
    for (std::size_t r = 0; r < asked.size(); ++r) {
        const auto row = std::span(found).subspan(r * mixed, mixed);
        const double shift = support_.exposure ? 0 : shift_within_bounds(row);
        std::vector<Component> parts;
        double noise = 0;
        for (const BlockEstimate& own : row) {
            const double variance = own.variance + own.noise;
            if (support_.exposure) {
                const double mean =
                    std::max(asked.rows.exposure[r] * std::exp(own.mean + variance / 2), 1e-100);
                parts.push_back({1.0 / mixed, mean, std::sqrt(std::expm1(variance))});
                noise +=
                    (mean + square(mean) * std::exp(own.variance) * std::expm1(own.noise)) / mixed;
            } else {
                parts.push_back({1.0 / mixed, own.mean + shift, std::sqrt(variance)});
                noise += own.noise / variance / mixed;
            }
        }
        if (support_.exposure) {
            auto counts = negative_binomials(std::move(parts));
            const double share = noise / counts->moments().variance;
            result->add(std::move(counts), std::min(share, 1.0));
        } else {
            result->add(linked_normals(parts, {}, support_), noise);
        }
    }
    return result;
}

void BlockRecipe::draw(const Measurements& asked, std::uint64_t seed, bool noise,
                       View<double> out) const {
    Reader::require(asked.rows.exposure.size() == (support_.exposure ? asked.size() : 0));
    kriging_.draw(asked, seed, noise, out);
    if (support_.exposure) {
        for (std::size_t r = 0; r < out.rows; ++r) {
            Random own = Random(seed).stream(4).stream(r);
            for (double& value : out.row(r)) {
                value = asked.rows.exposure[r] * std::exp(value);
                if (noise) {
                    // With so little dispersion, this is Poisson's distribution.
                    const auto poisson = negative_binomials({{1, std::max(value, 1e-100), 1e-4}});
                    value = own.uniform();
                    poisson->invert({&value, 1});
                }
            }
        }
    } else if (std::isfinite(support_.lower) || std::isfinite(support_.upper)) {
        const std::vector<BlockEstimate> found = kriging_.estimate(asked);
        for (std::size_t r = 0; r < out.rows; ++r) {
            const double shift = shift_within_bounds(std::span(found).subspan(r * mixed, mixed));
            for (double& value : out.row(r)) {
                value = std::clamp(value + shift, support_.lower, support_.upper);
            }
        }
    }
}

void BlockRecipe::update(const Measurements& added) {
    require_counts(added.rows);
    kriging_.update(added);
}

void BlockRecipe::save(Writer& out) const {
    support_.save(out);
    kriging_.save(out);
}

void BlockRecipe::load(Reader& in) {
    support_.load(in);
    kriging_.load(in);
}

}  // namespace bnf::recipe
