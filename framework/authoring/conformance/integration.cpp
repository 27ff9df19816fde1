#include "authoring/conformance/integration.hpp"

#include <algorithm>

namespace bnf::conformance {
namespace {

Numbers piece_ends(const Conditional& row) {
    Numbers levels;
    for (int decade = 2; decade <= 9; ++decade) {
        levels.insert(levels.end(), {std::pow(0.1, decade), 1 - std::pow(0.1, decade)});
    }
    for (int step = 1; step < 10; ++step) {
        levels.push_back(step / 10.0);
    }
    Numbers ends = row.quantile(levels);
    for (std::size_t i = 0; i < ends.size(); ++i) {
        require(std::isfinite(ends[i]), "the quantile at {:.10g} is {}", levels[i], ends[i]);
    }
    std::sort(ends.begin(), ends.end());
    ends.erase(std::unique(ends.begin(), ends.end()), ends.end());
    ends.insert(ends.begin(), std::nextafter(ends[0], -std::numeric_limits<double>::infinity()));
    return ends;
}

struct Rule {
    Numbers points, weights;
};

/// Every whole number of the piece; of a very wide one, the midpoints of equal runs.
Rule whole_numbers(const Piece& piece) {
    Rule rule;
    const double run = 1 + 2 * std::floor((piece.high - piece.low) / 4000);
    for (double before = std::floor(piece.low); before < piece.high && rule.points.size() < 1e5;) {
        const double length = before + run <= piece.high ? run : 1;
        rule.points.push_back(before + (length + 1) / 2);
        rule.weights.push_back(length);
        before += length;
    }
    return rule;
}

/// The tanh-sinh rule, which tolerates a density that is infinite at an end, and any atom at the
/// piece's upper end.
Rule tanh_sinh(const Conditional& row, const Piece& piece) {
    constexpr double step = 1.0 / 32;
    Rule rule;
    const double width = piece.high - piece.low;
    for (int i = -110; i <= 110; ++i) {
        const double growth = std::exp(std::numbers::pi * std::sinh(std::abs(i) * step));
        const double margin = width / (1 + growth);
        const double y = i < 0 ? piece.low + margin : piece.high - margin;
        if (piece.low < y && y < piece.high) {
            rule.points.push_back(y);
            rule.weights.push_back(step * std::numbers::pi * std::cosh(i * step) * margin * growth /
                                   (1 + growth));
        }
    }
    if (row.cdf({piece.high})[0] - row.cdf_below({piece.high})[0] > 1e-8) {
        rule.points.push_back(piece.high);
        rule.weights.push_back(1);
    }
    return rule;
}

}  // namespace

std::vector<Piece> integrate_density(const Conditional& row, bool discrete, double median) {
    const Numbers ends = piece_ends(row);
    std::vector<Piece> pieces;
    pieces.reserve(ends.size());
    for (std::size_t end = 1; end < ends.size(); ++end) {
        Piece piece{ends[end - 1], ends[end]};
        const Rule rule = discrete ? whole_numbers(piece) : tanh_sinh(row, piece);
        const Numbers log_density = row.log_density(rule.points);
        for (std::size_t i = 0; i < rule.points.size(); ++i) {
            const double mass = rule.weights[i] * std::exp(log_density[i]);
            const double offset = rule.points[i] - median;
            piece.mass += mass;
            piece.first += mass * offset;
            piece.second += mass * offset * offset;
        }
        pieces.push_back(piece);
    }
    return pieces;
}

}  // namespace bnf::conformance
