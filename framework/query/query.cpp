#include "query/query.hpp"

#include <bnf/errors.hpp>

#include <fmt/core.h>

#include <set>

namespace bnf {

std::vector<std::string> Query::columns() const {
    std::vector<std::string> names{"mean", "sd"};
    for (const double level : quantiles) {
        names.push_back(fmt::format("q{}", level));
    }
    for (const double threshold : thresholds) {
        names.push_back(fmt::format("p_above_{}", threshold));
    }
    if (log_density) {
        names.emplace_back("log_density");
    }
    if (latent) {
        names.insert(names.end(), {"latent_mean", "latent_sd"});
    }
    if (variance_split) {
        names.insert(names.end(), {"model_variance", "noise_variance"});
    }
    if (tail) {
        names.emplace_back("tail_probability");
    }
    if (conditional) {
        names.emplace_back("conditional_mean");
    }
    if (crps) {
        names.emplace_back("crps");
    }
    for (std::size_t k = 1; k <= draws; ++k) {
        names.push_back(fmt::format("{}draw{}", draws_have_noise ? "" : "latent_", k));
    }
    if (extent != nullptr) {
        names.emplace_back("extrapolated");
    }
    return names;
}

void Query::check() const {
    constexpr std::size_t most = 10'000;
    if (quantiles.size() > most || thresholds.size() > most || draws > most) {
        throw InputError(
            fmt::format("the limit is {} each of quantiles, thresholds and draws", most));
    }
    for (const double level : quantiles) {
        if (!(level > 0 && level < 1)) {
            throw InputError(fmt::format(
                "a quantile's level lies strictly between 0 and 1, as in 0.1,0.9; {} does not",
                level));
        }
    }
    std::set<std::string> seen;
    for (const std::string& name : columns()) {
        if (!seen.insert(name).second) {
            throw InputError(fmt::format("the column {} is asked for twice", name));
        }
    }
}

}  // namespace bnf
