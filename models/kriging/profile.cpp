#include "kriging/profile.hpp"

#include <algorithm>
#include <cmath>

namespace bnf::kriging {
namespace {

std::size_t step_in(std::size_t period, double clock) {
    const auto length = static_cast<double>(period);
    const double step = std::fmod(std::round(clock), length);
    return std::isfinite(step) ? static_cast<std::size_t>(step < 0 ? step + length : step) : 0;
}

/// Sums over the even and over the odd cycles.
struct Cell {
    std::array<double, 2> sums{}, counts{};
};

/// The two halves' covariance is the variance of the true means, and their difference is noise.
struct Agreement {
    explicit Agreement(std::span<const Cell> all) {
        double squares = 0;
        for (const auto& [sums, counts] : all) {
            if (counts[0] > 0 && counts[1] > 0) {
                const double even = sums[0] / counts[0];
                const double odd = sums[1] / counts[1];
                signal += even * odd;
                squares += square(even * odd);
                noise += square(even - odd) / (1 / counts[0] + 1 / counts[1]);
                ++cells;
            }
        }
        convincing = signal > std::min(3.0, 0.7 * std::sqrt(cells)) * std::sqrt(squares);
        signal /= std::max(cells, 1.0);
        noise /= std::max(cells, 1.0);
    }

    double signal = 0;
    double noise = 0;
    double cells = 0;
    bool convincing = false;
};

/// Empty if the halves do not agree.
Vector shrunk_means(std::span<const Cell> cells, std::size_t period) {
    constexpr double pooled_cells = 24;
    const Agreement all(cells);
    Vector means(all.convincing ? cells.size() : 0);
    for (std::size_t first = 0; first < means.size(); first += period) {
        const Agreement own(cells.subspan(first, period));
        const double signal = own.cells * std::max(own.signal, 0.0) + pooled_cells * all.signal;
        const double noise = own.cells * own.noise + pooled_cells * all.noise;
        for (std::size_t c = first; c < first + period; ++c) {
            const auto& [sums, counts] = cells[c];
            means[c] = (sums[0] + sums[1]) / (counts[0] + counts[1] + noise / signal + 1e-9);
        }
    }
    return means;
}

}  // namespace

Profile::Profile(const Rows& rows, const Vector& periods, Vector& values) {
    const auto sites = static_cast<std::size_t>(std::ranges::max(rows.site)) + 1;
    for (const double length : periods) {
        const auto period = static_cast<std::size_t>(length);
        for (const bool by_site : {false, true}) {
            if (by_site && (sites == 1 || 2 * sites * period > rows.size())) {
                continue;
            }
            const auto cell_of = [&](std::size_t r) {
                return (by_site ? rows.site[r] * period : 0) + step_in(period, rows.clock[r]);
            };
            std::vector<Cell> cells((by_site ? sites : 1) * period);
            for (std::size_t r = 0; r < rows.size(); ++r) {
                const std::size_t half = step_in(2 * period, rows.clock[r]) / period;
                cells[cell_of(r)].sums[half] += std::clamp(values[r], -5.0, 5.0);
                ++cells[cell_of(r)].counts[half];
            }
            if (Vector table = shrunk_means(cells, period); !table.empty()) {
                for (std::size_t r = 0; r < rows.size(); ++r) {
                    values[r] -= table[cell_of(r)];
                }
                periods_.push_back(period);
                by_site_.push_back(by_site ? 1 : 0);
                tables_.push_back(std::move(table));
            }
        }
    }
}

double Profile::at(std::int32_t site, double clock) const {
    double sum = 0;
    for (std::size_t t = 0; t < tables_.size(); ++t) {
        const std::size_t row = by_site_[t] != 0 ? static_cast<std::size_t>(site) : 0;
        if (row < tables_[t].size() / periods_[t]) {
            sum += tables_[t][row * periods_[t] + step_in(periods_[t], clock)];
        }
    }
    return sum;
}

void Profile::load(Reader& in) {
    in.get(periods_, by_site_, tables_);
    Reader::require(by_site_.size() == periods_.size() && tables_.size() == periods_.size() &&
                    std::ranges::count(periods_, 0) == 0);
}

}  // namespace bnf::kriging
