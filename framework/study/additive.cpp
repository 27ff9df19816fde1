#include "study/additive.hpp"

#include <Eigen/SparseCholesky>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

namespace bnf {

std::array<std::pair<std::size_t, double>, 2> AdditiveTerm::knots_at(const Rows& rows,
                                                                     std::size_t row) const {
    const double place = position(rows, row);
    const auto below = static_cast<std::size_t>(place);
    const double beyond = place - std::floor(place);
    return {{{below % effects.size(), 1 - beyond}, {(below + 1) % effects.size(), beyond}}};
}

double AdditiveTerm::at(const Rows& rows, std::size_t row) const {
    const auto [first, second] = knots_at(rows, row);
    return effects[first.first] * first.second + effects[second.first] * second.second;
}

void AdditiveTerm::centre(const Rows& rows) {
    double sum = 0;
    for (std::size_t row = 0; row < rows.size(); ++row) {
        sum += at(rows, row);
    }
    for (double& effect : effects) {
        effect -= sum / static_cast<double>(rows.size());
    }
}

void fit_additive(std::span<AdditiveTerm* const> terms, const Rows& rows,
                  std::span<const double> values) {
    std::vector<Eigen::Triplet<double>> entries;
    int columns = 0;
    for (const AdditiveTerm* term : terms) {
        for (std::size_t row = 0; row < rows.size(); ++row) {
            for (const auto& [knot, weight] : term->knots_at(rows, row)) {
                if (weight > 0) {
                    entries.emplace_back(int(row), columns + int(knot), weight);
                }
            }
        }
        columns += int(term->effects.size());
    }
    if (columns == 0) {
        return;
    }
    Eigen::SparseMatrix<double> design(std::ssize(values), columns);
    design.setFromTriplets(entries.begin(), entries.end());
    Eigen::VectorXd centred = Eigen::Map<const Eigen::VectorXd>(values.data(), std::ssize(values));
    centred.array() -= centred.mean();

    // The small ridge settles what the rows cannot, such as which term holds a constant.
    Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> solver;
    solver.setShift(1e-3);
    const Eigen::VectorXd solution =
        solver.compute(design.transpose() * design).solve(design.transpose() * centred);
    for (int column = 0; AdditiveTerm * term : terms) {
        for (double& effect : term->effects) {
            effect = solution[column++];
        }
        term->centre(rows);
    }
}

std::vector<double> knot_errors(const AdditiveTerm& term, const Rows& rows,
                                std::span<const double> residuals,
                                std::span<const std::int32_t> block_of_row) {
    struct Sums {
        double weight = 0;
        double residual = 0;
    };
    std::vector<std::map<std::int32_t, Sums>> by_knot(term.effects.size());
    std::vector<double> squared_weights(by_knot.size());
    for (std::size_t row = 0; row < rows.size(); ++row) {
        for (const auto& [knot, weight] : term.knots_at(rows, row)) {
            if (weight > 1e-6) {
                squared_weights[knot] += weight * weight;
                Sums& sums = by_knot[knot][block_of_row[row]];
                sums = {sums.weight + weight, sums.residual + weight * residuals[row]};
            }
        }
    }
    std::vector<double> errors;
    for (const auto& blocks : by_knot) {
        double weight = 0;
        double squares = 0;
        for (const auto& [block, sums] : blocks) {
            weight += sums.weight;
            squares += sums.residual * sums.residual;
        }
        const auto count = static_cast<double>(blocks.size());
        // A knot shares 1 - d of its weight with its neighbours. By the inverse of that tridiagonal
        // system, least squares has 1 / (d sqrt(2 d - 1)) times the variance of a weighted mean.
        const double d = std::fmax(squared_weights[errors.size()] / std::max(weight, 1e-9), 0.6);
        const double variance =
            squares * count / std::max(count - 1, 1.0) / (d * std::sqrt(2 * d - 1));
        errors.push_back(weight < 0.5 ? NAN : std::sqrt(variance) / weight);
    }
    return errors;
}

}  // namespace bnf
