// Counts whose rate is uncertain. At mean m and dispersion d, the variance is m + d m^2.
#pragma once

#include "auto/distribution.hpp"

namespace bnf::recipe {

std::unique_ptr<Distribution> negative_binomials(std::vector<Component> components);

struct LogMass {
    double value = 0;
    double by_log_mean = 0;
    double by_log_dispersion = 0;
};

/// Of a negative binomial at the count y.
LogMass count_log_mass(double y, double mean, double dispersion);

}  // namespace bnf::recipe
