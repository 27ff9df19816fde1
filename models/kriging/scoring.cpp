#include "kriging/scoring.hpp"

#include <algorithm>
#include <cmath>

namespace bnf::kriging {
namespace {

/// To be subtracted. Raises the damping until no parameter moves far. One that presses on its bound
/// stays there.
Vector damped_step(const Mode& from, const Prior& prior, double& damping) {
    constexpr double longest_step = 1.5;
    Vector step;
    for (bool too_long = true; too_long && std::isfinite(damping);) {
        Square damped = from.fit.information;
        step = from.fit.gradient;
        for (std::size_t p = 0; p < step.size(); ++p) {
            const bool held =
                step[p] > 0 ? from.at[p] <= prior.low[p] : from.at[p] >= prior.high[p];
            damped(p, p) += held ? 1e30 : damping;
        }
        factorise(damped);
        solve(damped, step);
        too_long = std::ranges::any_of(step, [](double x) { return std::abs(x) > longest_step; });
        damping *= too_long ? 2 : 1;
    }
    return step;
}

}  // namespace

void Prior::append(double centre, double sd, double least, double most) {
    mean.push_back(centre);
    spread.push_back(sd);
    low.push_back(least);
    high.push_back(most);
}

double Prior::loss(const Vector& at) const {
    double sum = 0;
    for (std::size_t p = 0; p < at.size(); ++p) {
        if (at[p] < low[p] || at[p] > high[p]) {
            return std::numeric_limits<double>::infinity();
        }
        sum += precision(p) * square(at[p] - mean[p]) / 2;
    }
    return sum;
}

Mode maximise(FunctionRef<Fit(const Vector&)> likelihood, const Prior& prior, Vector start,
              Effort effort, FunctionRef<void()> tick) {
    const auto posterior = [&](Vector at) {
        Fit fit = likelihood(at);
        fit.loss += prior.loss(at);
        for (std::size_t p = 0; p < at.size(); ++p) {
            fit.gradient[p] += prior.precision(p) * (at[p] - prior.mean[p]);
            fit.information(p, p) += prior.precision(p);
        }
        return Mode{std::move(at), std::move(fit)};
    };
    Mode best = posterior(std::move(start));
    double damping = 1;
    for (int iteration = 0; iteration < effort.iterations; ++iteration) {
        tick();
        const Vector step = damped_step(best, prior, damping);
        if (step.empty() || !(dot(step, best.fit.gradient) >= effort.tolerance)) {
            break;
        }
        Vector next = best.at;
        for (std::size_t p = 0; p < next.size(); ++p) {
            next[p] = std::clamp(next[p] - step[p], prior.low[p], prior.high[p]);
        }
        if (Mode moved = posterior(std::move(next)); moved.fit.loss < best.fit.loss) {
            best = std::move(moved);
            damping = std::max(damping / 4, 0.05);
        } else {
            damping = 6 * damping + 1;
        }
    }
    return best;
}

}  // namespace bnf::kriging
