#include "maps/variogram.hpp"

#include "maps/distance.hpp"
#include "maps/grid.hpp"
#include "support/interrupt.hpp"
#include "support/parallel.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace bnf::maps {
namespace {

struct PairSums {
    std::uint64_t pairs = 0;
    double distance = 0;
    double squares = 0;
};

/// The sums of each lag and bin, in the order of a Variogram.
using PairTable = std::vector<PairSums>;

void add_table(PairTable& total, const PairTable& part) {
    total.resize(part.size());
    for (std::size_t cell = 0; cell < part.size(); ++cell) {
        total[cell].pairs += part[cell].pairs;
        total[cell].distance += part[cell].distance;
        total[cell].squares += part[cell].squares;
    }
}

/// The distance and bin of each two places, remembered unless there are too many.
class Separations {
public:
    struct Separation {
        float distance = 0;
        /// Past the last bin if the places are too far apart.
        std::uint32_t bin = 0;
    };

    Separations(const Places& places, const VariogramBins& bins) : places_(places), bins_(bins) {
        const std::size_t count = places.size();
        if (count <= 4096) {
            known_.resize(count * count);
            for (std::size_t a = 0; a < count; ++a) {
                for (std::size_t b = 0; b < a; ++b) {
                    known_[a * count + b] = known_[b * count + a] = measure(a, b);
                }
            }
        }
    }

    Separation operator()(std::size_t a, std::size_t b) const {
        return known_.empty() ? measure(a, b) : known_[a * places_.size() + b];
    }

private:
    Separation measure(std::size_t a, std::size_t b) const {
        const double distance = places_.distance(a, b);
        if (distance == 0) {
            return {};
        }
        // Places on a lattice lie exactly on the edges of bins: rounding must not scatter them.
        const auto count = static_cast<double>(bins_.bins);
        const double bin = std::ceil(distance / bins_.max_distance * count * (1 - 1e-12));
        // With no bins that is not a number, which fmin() passes over.
        return {static_cast<float>(distance),
                static_cast<std::uint32_t>(std::fmin(bin, count + 1))};
    }

    const Places& places_;
    VariogramBins bins_;
    std::vector<Separation> known_;
};

PairTable sum_pairs(const Rows& rows, const VariogramBins& bins) {
    const Places places(rows);
    const Separations separations(places, bins);
    const double reach = static_cast<double>(bins.lags) + 0.5;

    // A fixed number of parts, added in order, gives the same sums on any number of threads.
    constexpr std::size_t parts = 64;
    std::vector<PairTable> tables(parts, PairTable((bins.lags + 1) * (bins.bins + 1)));
    parallel_for(parts, [&](std::size_t part) {
        stop_if_interrupted();
        PairTable& table = tables[part];
        for (std::size_t i = rows.size() * part / parts; i < rows.size() * (part + 1) / parts;
             ++i) {
            for (std::size_t j = i + 1; j < rows.size() && rows.time[j] - rows.time[i] < reach;
                 ++j) {
                const auto [distance, bin] = separations(places.of_row(i), places.of_row(j));
                if (bin <= bins.bins) {
                    const auto lag = static_cast<std::size_t>(
                        std::min(rows.time[j] - rows.time[i] + 0.5, reach));
                    const double difference = rows.target[i] - rows.target[j];
                    PairSums& sums = table[lag * (bins.bins + 1) + bin];
                    sums.pairs += 1;
                    sums.distance += distance;
                    sums.squares += difference * difference;
                }
            }
        }
    });
    PairTable total;
    for (const PairTable& table : tables) {
        add_table(total, table);
    }
    return total;
}

Variogram averaged(const PairTable& table, const VariogramBins& bins) {
    Variogram variogram(table.size());
    for (std::size_t index = 0; index < table.size(); ++index) {
        const PairSums& sums = table[index];
        const auto pairs = static_cast<double>(sums.pairs);
        const auto bin = static_cast<double>(index % (bins.bins + 1));
        const double middle =
            bin == 0 ? 0 : (bin - 0.5) * bins.max_distance / static_cast<double>(bins.bins);
        variogram[index] = {index / (bins.bins + 1), pairs > 0 ? sums.distance / pairs : middle,
                            sums.pairs, pairs > 0 ? sums.squares / (2 * pairs) : std::nan("")};
    }
    return variogram;
}

/// Two rows: the least and the greatest of each coordinate.
Frame corners_of(const Rows& rows) {
    Frame corners = select(rows, std::array{0, 0});
    const std::size_t axes = rows.space.columns;
    for (std::size_t row = 0; row < rows.size(); ++row) {
        for (std::size_t axis = 0; axis < axes; ++axis) {
            corners.space[axis] = std::min(corners.space[axis], rows.space(row, axis));
            corners.space[axes + axis] =
                std::max(corners.space[axes + axis], rows.space(row, axis));
        }
    }
    return corners;
}

/// Places x axes.
std::vector<double> random_locations(const Rows& rows, std::size_t count, const Region& outline,
                                     Random& random) {
    const std::size_t axes = rows.space.columns;
    const Frame corners = corners_of(rows);
    std::vector<double> locations(count * axes);
    if (const auto plane = axes_of(*rows.schema); plane && !outline.polygons.empty()) {
        Region turned = outline;
        if (rows.schema->geographic()) {
            turn_toward(turned, (corners.space[plane->x] + corners.space[axes + plane->x]) / 2);
        }
        const auto points = random_points(turned, count, rows.schema->geographic(), random);
        for (std::size_t place = 0; place < count; ++place) {
            locations[2 * place + plane->x] = points[place].x;
            locations[2 * place + plane->y] = points[place].y;
        }
        return locations;
    }
    for (std::size_t at = 0; at < locations.size(); ++at) {
        locations[at] =
            std::lerp(corners.space[at % axes], corners.space[axes + at % axes], random.uniform());
    }
    return locations;
}

Frame copy_of(const Rows& rows) {
    std::vector<std::uint32_t> all(rows.size());
    std::iota(all.begin(), all.end(), 0U);
    return select(rows, all);
}

Frame moved_at_random(const Rows& rows, const Places& places, const Region& outline,
                      Random& random) {
    Frame moved = copy_of(rows);
    moved.target.clear();
    if (places.size() == 1) {
        return moved;  // the data say nothing of any other place
    }
    const std::size_t axes = rows.space.columns;
    const std::vector<double> locations = random_locations(rows, places.size(), outline, random);
    for (std::size_t row = 0; row < rows.size(); ++row) {
        std::copy_n(&locations[places.of_row(row) * axes], axes, &moved.space[row * axes]);
        moved.site[row] = -1;
    }
    return moved;
}

double pairs_within(const Rows& rows, std::size_t lags) {
    double pairs = 0;
    for (std::size_t i = 0, end = 0; i < rows.size(); ++i) {
        while (end < rows.size() &&
               rows.time[end] - rows.time[i] < static_cast<double>(lags) + 0.5) {
            ++end;
        }
        pairs += static_cast<double>(end - i - 1);
    }
    return pairs;
}

}  // namespace

VariogramBins variogram_bins(const Value& settings, const Rows& rows) {
    VariogramBins bins{.lags = settings["lags"].count()};
    const Frame corners = corners_of(rows);
    const Places ends(corners.rows());
    if (ends.size() == 1) {
        return bins;
    }
    bins.bins = settings["bins"].count();
    if (settings["max_distance"].is_number()) {
        bins.max_distance = settings["max_distance"].number();
        return bins;
    }
    // Around the globe the corners of the box may be neighbours, so measure through its middle.
    Frame half = corners;
    const std::size_t axes = rows.space.columns;
    for (std::size_t axis = 0; axis < axes; ++axis) {
        half.space[axes + axis] = (half.space[axis] + half.space[axes + axis]) / 2;
    }
    const double reach = Places(half.rows()).distance(0, 1);
    const double unit = std::pow(10.0, std::floor(std::log10(reach)) - 1);
    bins.max_distance = std::ceil(reach / unit) * unit;
    return bins;
}

Variogram empirical_variogram(const Rows& rows, const VariogramBins& bins) {
    return averaged(sum_pairs(rows, bins), bins);
}

Variogram inferred_variogram(const Model& model, const Rows& rows, const VariogramBins& bins,
                             const Region& outline, std::size_t draws, std::uint64_t seed) {
    const Places places(rows);
    PairTable total;
    for (std::size_t draw = 0; draw < draws; ++draw) {
        stop_if_interrupted();
        Random random = Random(seed).stream(draw);
        Frame moved = moved_at_random(rows, places, outline, random);
        std::vector<double> drawn(rows.size());
        model.draw(moved.rows(), random(), true, view(drawn, rows.size(), 1));
        moved.target = std::move(drawn);
        add_table(total, sum_pairs(moved.rows(), bins));
    }
    return averaged(total, bins);
}

Frame within_budget(const Rows& rows, std::size_t lags, VariogramBudget budget,
                    std::uint64_t seed) {
    const auto size = static_cast<double>(rows.size());
    const double pairs = pairs_within(rows, lags);
    if (size <= budget.rows && pairs <= budget.pairs) {
        return copy_of(rows);
    }
    // Keeping a share s of the places and t of the time leaves s t of the rows and s^2 t of the
    // pairs. Places go first, down to a number that still fills the bins; then time; and places
    // again if even a few stretches of time are too many.
    const Places places(rows);
    const auto count = static_cast<double>(places.size());
    const double stretch = 4 * static_cast<double>(lags + 1);
    const double stretches = std::floor((rows.time.back() - rows.time.front()) / stretch) + 1;
    const auto place_share_at = [&](double t) {
        return std::min({1.0, budget.rows / (size * t), std::sqrt(budget.pairs / (pairs * t))});
    };
    double s = std::max(place_share_at(1), std::min(1.0, 70 / count));
    const double affordable =
        std::min({1.0, budget.rows / (size * s), budget.pairs / (pairs * s * s)});
    const double t = std::max(affordable, std::min(1.0, 4 / stretches));
    s = std::min(s, place_share_at(t) * (1 + 1e-9));

    std::vector<std::uint32_t> rank(places.size());
    std::iota(rank.begin(), rank.end(), 0U);
    Random(seed).shuffle(rank);
    const double kept_places = std::max(std::round(s * count), 1.0);
    std::vector<std::uint32_t> kept;
    double previous = -1;
    double met = -1;  // stretches that hold a kept place, so that gaps cannot empty the sample
    for (std::uint32_t row = 0; row < rows.size(); ++row) {
        if (rank[places.of_row(row)] < kept_places) {
            const double current = std::floor((rows.time[row] - rows.time.front()) / stretch);
            met += current != previous ? 1 : 0;
            previous = current;
            if (std::floor(met * t) != std::floor((met - 1) * t)) {
                kept.push_back(row);
            }
        }
    }
    return select(rows, kept);
}

std::string to_csv(const Variogram& variogram) {
    std::string text = "lag,distance,pairs,gamma\n";
    for (const VariogramCell& cell : variogram) {
        text += fmt::format("{},{:.6g},{},{}\n", cell.lag, cell.distance, cell.pairs,
                            cell.pairs > 0 ? fmt::format("{:.8g}", cell.gamma) : "");
    }
    return text;
}

}  // namespace bnf::maps
