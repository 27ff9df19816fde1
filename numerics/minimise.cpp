#include "numerics/minimise.hpp"

#include <lbfgs.h>

#include <algorithm>
#include <cmath>
#include <exception>
#include <limits>
#include <memory>

namespace bnf::numerics {

namespace {

constexpr double undefined = std::numeric_limits<double>::infinity();

/// libLBFGS has no bounds, so it searches over u, where x = middle + radius sin(u / radius).
struct BoxSearch {
    double evaluate(const double* u, double* by_u) {
        std::vector<double> gradient(box.size());
        for (std::size_t i = 0; i < box.size(); ++i) {
            const double x = box[i].low + radius(i) * (1 + std::sin(u[i] / radius(i)));
            latest.at[i] = std::min(x, box[i].high);
        }
        latest.value = loss(latest.at, gradient);
        const auto finite = [](double x) { return std::isfinite(x); };
        if (!finite(latest.value) || !std::ranges::all_of(gradient, finite)) {
            return undefined;
        }
        latest_slope = 0;
        for (std::size_t i = 0; i < box.size(); ++i) {
            by_u[i] = gradient[i] * std::cos(u[i] / radius(i));
            const double room =
                gradient[i] > 0 ? latest.at[i] - box[i].low : box[i].high - latest.at[i];
            latest_slope = std::max(latest_slope, std::min(std::abs(gradient[i]), room));
        }
        if (best.value == undefined) {
            accept(0);
        }
        return latest.value;
    }

    /// Moves to the point that was evaluated last, and tells whether it is the minimum.
    bool accept(int iteration) {
        const double gain = best.value - latest.value;
        best = latest;
        slope = latest_slope;
        report(iteration, best.value);
        return slope < 2e-5 || (gain < 1e-7 && level());
    }

    /// The gradient is as small as can be asked where rounding hides any further fall.
    bool level() const { return slope < 1e-3; }

    double radius(std::size_t i) const { return std::max((box[i].high - box[i].low) / 2, 1e-300); }

    /// No exception may pass through the C library. After one, each call returns `failed`.
    template <class Result, class Call>
    Result guarded(Result failed, Call call) {
        try {
            return error ? failed : call();
        } catch (...) {
            error = std::current_exception();
            return failed;
        }
    }

    Loss loss;
    const std::vector<Bounded>& box;
    FunctionRef<void(std::size_t, double)> report;
    Minimum latest{std::vector<double>(box.size())};
    Minimum best{{}, undefined};
    double latest_slope = undefined;  // the largest entry of the projected gradient
    double slope = undefined;         // the same, at `best`
    std::exception_ptr error = nullptr;
};

double on_evaluation(void* self, const double* u, double* by_u, int size, double /*step*/) {
    auto& search = *static_cast<BoxSearch*>(self);
    std::fill_n(by_u, size, 0);
    return search.guarded(undefined, [&] { return search.evaluate(u, by_u); });
}

int on_iteration(void* self, const double* /*u*/, const double* /*by_u*/, double /*value*/,
                 double /*u_norm*/, double /*gradient_norm*/, double /*step*/, int /*size*/,
                 int iteration, int /*evaluations*/) {
    auto& search = *static_cast<BoxSearch*>(self);
    return search.guarded(true, [&] { return search.accept(iteration); }) ? LBFGS_STOP : 0;
}

}  // namespace

Minimum minimise(Loss loss, const std::vector<Bounded>& box, std::size_t iterations,
                 FunctionRef<void(std::size_t, double)> report) {
    BoxSearch search{loss, box, report};
    const auto size = static_cast<int>(box.size());
    const std::unique_ptr<double[], decltype(&lbfgs_free)> u(lbfgs_malloc(size), lbfgs_free);
    if (!u) {
        throw std::bad_alloc();
    }
    for (std::size_t i = 0; i < box.size(); ++i) {
        // On a bound the gradient by u is zero, so a search that began there would never leave.
        const double sine = (box[i].start - box[i].low) / search.radius(i) - 1;
        u[i] = search.radius(i) * std::asin(std::clamp(sine, -0.99, 0.99));
    }

    lbfgs_parameter_t settings;
    lbfgs_parameter_init(&settings);
    settings.m = 20;
    settings.epsilon = 0;  // accept() decides, from the gradient by x
    settings.max_iterations = static_cast<int>(std::max<std::size_t>(iterations, 1));
    settings.linesearch = LBFGS_LINESEARCH_BACKTRACKING_WOLFE;  // it copes with infinite values
    settings.max_linesearch = 20;
    const int status =
        lbfgs(size, u.get(), nullptr, on_evaluation, on_iteration, &search, &settings);
    if (search.error) {
        std::rethrow_exception(search.error);
    }
    if (status == LBFGSERR_OUTOFMEMORY) {
        throw std::bad_alloc();
    }
    if (search.best.value == undefined) {
        return {search.latest.at, undefined, Outcome::stalled};
    }
    search.best.outcome = status == LBFGSERR_MAXIMUMITERATION ? Outcome::out_of_iterations
                          : search.level()                    ? Outcome::converged
                                                              : Outcome::stalled;
    return search.best;
}

}  // namespace bnf::numerics
