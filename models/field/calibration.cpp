#include "field/calibration.hpp"

#include "field/observation.hpp"
#include "numerics/minimise.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace bnf::field {
namespace {

constexpr double most_stretch = 4;

std::vector<double> mean_field(const Outputs& outputs) {
    std::vector<double> mean(outputs.rows);
    for (const std::vector<double>& field : outputs.fields) {
        for (std::size_t r = 0; r < outputs.rows; ++r) {
            mean[r] += field[r * outputs.outputs] / static_cast<double>(outputs.draws());
        }
    }
    return mean;
}

/// A group's log score. Adds its derivatives by each shift, and last by the log of the stretch.
double log_score(const Architecture& net, const HeldOut& held, const Calibration& calibration,
                 std::vector<double>& slopes) {
    Outputs outputs = held.outputs;
    apply_calibration({&calibration, 1}, {}, outputs);
    const std::size_t n = outputs.rows;
    const std::size_t globals = calibration.shifts.size();
    const std::vector<double> mean = mean_field(outputs);

    std::vector<std::vector<double>> log_density(outputs.draws(), std::vector<double>(n));
    std::vector<std::vector<double>> by_field(outputs.draws(),
                                              std::vector<double>(n * outputs.outputs));
    std::vector<std::vector<double>> by_globals(outputs.draws(), std::vector<double>(n * globals));
    for (std::size_t k = 0; k < outputs.draws(); ++k) {
        outputs.for_each_run(k, [&](const Given& given, const auto& /*all rows*/) {
            censored_gradient(*outputs.likelihood, net.traits.discrete, given, held.y,
                              held.censored, log_density[k], view(by_field[k], n, outputs.outputs),
                              view(by_globals[k], n, globals));
        });
    }

    // The mixture's derivative is its components', weighted by their shares of the density.
    double score = 0;
    std::vector<double> shares(outputs.draws());
    for (std::size_t r = 0; r < n; ++r) {
        double largest = log_density[0][r];
        for (const std::vector<double>& other : log_density) {
            largest = std::max(largest, other[r]);
        }
        for (std::size_t k = 0; k < shares.size(); ++k) {
            shares[k] = std::exp(log_density[k][r] - largest);
        }
        const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
        score += std::isfinite(largest) ? largest + std::log(total) : 0;
        for (std::size_t k = 0; k < shares.size(); ++k) {
            if (const double share = shares[k] / total; share > 0) {
                for (std::size_t p = 0; p < globals; ++p) {
                    slopes[p] += share * by_globals[k][r * globals + p];
                }
                const std::size_t at = r * outputs.outputs;
                slopes.back() += share * by_field[k][at] * (outputs.fields[k][at] - mean[r]);
            }
        }
    }
    return score;
}

}  // namespace

std::vector<Group> set_rows_aside(const Rows& rows, double share, std::size_t members,
                                  Random random, double blocks) {
    std::vector<Group> groups(share > 0 ? std::min<std::size_t>(members, 2) : 1);

    // A block is a twentieth of the record at one site, or less if a group would get under ten.
    const auto sites = static_cast<std::size_t>(std::ranges::max(rows.site) + std::int64_t{2});
    const double start = std::ranges::min(rows.time);
    const double end = std::ranges::max(rows.time);
    const double runs = std::clamp(10 / std::max(share, 1e-4) / static_cast<double>(sites),
                                   std::min(blocks, 1e5), 1e5);
    const double length = end > start ? (end - start) / runs : 1;
    const auto per_site = static_cast<std::size_t>(runs) + 2;
    std::vector<double> phases(sites);
    for (double& phase : phases) {
        phase = random.uniform();
    }
    const auto block_of = [&](std::size_t r) {
        const auto site = static_cast<std::size_t>(rows.site[r] + std::int64_t{1});
        return site * per_site +
               static_cast<std::size_t>((rows.time[r] - start) / length + phases[site]);
    };

    std::vector<std::uint32_t> sizes(sites * per_site);
    for (std::size_t r = 0; r < rows.size(); ++r) {
        ++sizes[block_of(r)];
    }
    std::vector<std::uint32_t> order(sizes.size());
    std::iota(order.begin(), order.end(), 0);
    random.shuffle(order);
    std::vector<std::uint8_t> owner(sizes.size(), UINT8_MAX);
    auto next = order.begin();
    for (std::size_t g = 0; g < groups.size(); ++g) {
        std::size_t taken = 0;
        for (; next != order.end() &&
               static_cast<double>(taken) < share * static_cast<double>(rows.size());
             ++next) {
            if (2 * (taken + sizes[*next]) <= rows.size()) {
                owner[*next] = static_cast<std::uint8_t>(g);
                taken += sizes[*next];
            }
        }
        groups[g].training.reserve(rows.size() - taken);
        for (std::uint32_t r = 0; r < rows.size(); ++r) {
            (owner[block_of(r)] == g ? groups[g].aside : groups[g].training).push_back(r);
        }
    }
    return groups;
}

void apply_calibration(std::span<const Calibration> choices, std::span<const std::uint32_t> of_row,
                       Outputs& outputs) {
    const auto choice = [&](std::size_t r) { return of_row.empty() ? 0 : of_row[r]; };
    std::vector<std::size_t> first_globals(choices.size());
    for (const Outputs::Run& run : std::exchange(outputs.runs, {})) {
        for (std::size_t r = run.first; r < run.first + run.count; ++r) {
            first_globals[choice(r)] = run.first_global;
            outputs.extend_runs(choice(r) * outputs.parameters);
        }
    }
    const std::vector<double> mean = mean_field(outputs);
    for (std::size_t k = 0; k < outputs.draws(); ++k) {
        for (std::size_t r = 0; r < outputs.rows; ++r) {
            double& latent = outputs.fields[k][r * outputs.outputs];
            latent = mean[r] + choices[choice(r)].stretch * (latent - mean[r]);
        }
        const std::vector<double> learned = std::exchange(outputs.globals[k], {});
        for (std::size_t c = 0; c < choices.size(); ++c) {
            for (std::size_t p = 0; p < outputs.parameters; ++p) {
                outputs.globals[k].push_back(
                    learned[first_globals[c] + p] +
                    (p < choices[c].shifts.size() ? choices[c].shifts[p] : 0));
            }
        }
    }
}

// A unit normal prior on each unknown keeps a few rows from moving it far. A search that stops
// early still returns its best point, which is no worse than no calibration.
Calibration calibrate(const Architecture& net, std::span<const HeldOut> groups) {
    std::vector<numerics::Bounded> box(net.traits.parameters.size(), {0, -20, 20});
    box.push_back({0, std::log(least_stretch), std::log(most_stretch)});
    const auto at = [](const std::vector<double>& point) {
        return Calibration{std::exp(point.back()), {point.begin(), point.end() - 1}};
    };
    const auto loss = [&](const std::vector<double>& point, std::vector<double>& gradient) {
        std::vector<double> slopes(point.size());
        double value = 0;
        double rows = 1;
        for (const HeldOut& held : groups) {
            value -= log_score(net, held, at(point), slopes);
            rows += static_cast<double>(held.y.size());
        }
        for (std::size_t i = 0; i < point.size(); ++i) {
            const bool free = i + 1 == point.size() || net.traits.parameters[i].sets_spread;
            gradient[i] = free ? (point[i] - slopes[i]) / rows : 0;
            value += point[i] * point[i] / 2;
        }
        return value / rows;
    };
    return at(numerics::minimise(loss, box, 40, [](std::size_t, double) {}).at);
}

VariableSituations::VariableSituations(const TrainingSet& set,
                                       std::span<const std::uint32_t> rows) {
    const Rows& all = set.rows();
    const std::size_t count = rows.empty() ? set.size() : rows.size();
    const std::span<const double> durations = set.measurements().duration;
    std::array period{all.time[rows.empty() ? 0 : rows.front()], 0.0};
    period[1] = period[0];
    const bool spatial = all.time.front() == all.time.back();
    std::vector<std::vector<std::int32_t>> sites(set.variables());
    for (std::size_t i = 0; i < count; ++i) {
        const std::size_t r = rows.empty() ? i : rows[i];
        const double later = durations.empty() ? 0 : durations[r] - (all.schema->regular ? 1 : 0);
        period[1] = std::max(period[1], all.time[r] + std::max(later, 0.0));
        sites[spatial ? 0 : set.variable(r)].push_back(all.site[r]);
    }
    for (std::size_t v = 0; v < sites.size(); ++v) {
        of_variables_.emplace_back(Rows{.time = period, .site = sites[spatial ? 0 : v]});
    }
}

Situation VariableSituations::of(const Rows& rows, std::size_t r, std::size_t variable) const {
    return of_variables_.empty() ? at_gap : of_variables_[variable].of(rows, r);
}

void VariableSituations::save(Writer& out) const {
    out.put(!of_variables_.empty());
    for (const Situations& situations : of_variables_) {
        situations.save(out);
    }
}

void VariableSituations::load(Reader& in, std::size_t variables) {
    bool any = false;
    in.get(any);
    of_variables_.resize(any ? variables : 0);
    for (Situations& situations : of_variables_) {
        situations.load(in);
    }
}

}  // namespace bnf::field
