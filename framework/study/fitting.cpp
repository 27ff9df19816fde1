#include "study/fitting.hpp"

#include "study/memory.hpp"
#include "support/interrupt.hpp"
#include "support/log.hpp"
#include "support/yaml.hpp"

#include <fmt/core.h>

namespace bnf {

LocalFitting::LocalFitting(std::uint64_t seed, Progress* progress, Tasks* tasks)
    : seed_(seed), progress_(progress), tasks_(tasks != nullptr ? *tasks : own_tasks_) {}

FittedModel LocalFitting::fit(Registry& registry, const Value& settings, const Dataset& dataset,
                              std::span<const std::uint32_t> training) {
    try {
        FittedModel fitted = fit_model(registry, settings, dataset, training, *this);
        fitted.choices = choices_;
        return fitted;
    } catch (const std::bad_alloc&) {
        throw FitError(
            "the fit ran out of memory; use a smaller model, fewer rows or fewer threads");
    } catch (const std::exception&) {
        tasks_.discard();
        throw;
    }
}

void LocalFitting::progress(double done) {
    stop_if_interrupted();
    if (progress_ != nullptr) {
        progress_->show(done);
    }
}

void LocalFitting::loss(std::size_t member, std::size_t step, double value) {
    const std::scoped_lock lock(mutex_);
    losses_ += fmt::format("{},{},{:.7g}\n", member, step, value);
}

void LocalFitting::chose(std::string_view what, const Value& choice) {
    const std::scoped_lock lock(mutex_);
    const Value* before = choices_.find(what);
    if (progress_ != nullptr && (before == nullptr || !(*before == choice))) {
        log::note(fmt::format("  {}: {}", what,
                              choice.is_scalar() ? choice.text() : to_yaml_line(choice)));
    }
    choices_.set(what, choice);
}

void LocalFitting::require_memory(double bytes, std::string_view purpose) {
    const SpareMemory spare = spare_memory();
    if (bytes > spare.bytes) {
        throw FitError(fmt::format(
            "not enough memory for {}: it needs {:.3g} GB, but {} leaves {:.3g} GB; use a smaller "
            "model, fewer rows or fewer threads",
            purpose, bytes / 1e9, spare.limited_by, spare.bytes / 1e9));
    }
}

std::vector<std::string> LocalFitting::share(std::size_t count,
                                             FunctionRef<std::string(std::size_t)> task) {
    return tasks_.share(count, task);
}

}  // namespace bnf
