#include "gboost/forest.hpp"

#include <algorithm>
#include <cmath>

namespace bnf::baselines {

namespace {

/// The value that minimises the quantile loss.
double sample_quantile(std::vector<double> values, double level) {
    if (values.empty()) {
        return 0;
    }
    const double rank = std::ceil(level * static_cast<double>(values.size()) - 1e-9);
    const auto at = values.begin() + static_cast<std::ptrdiff_t>(rank) - 1;
    std::nth_element(values.begin(), at, values.end());
    return *at;
}

}  // namespace

void Tree::resize(std::size_t nodes) {
    left.resize(nodes);
    column.resize(nodes);
    threshold.resize(nodes);
    value.resize(nodes);
}

Forest::Forest(double level, std::vector<double>& residuals)
    : level_(level), start_(sample_quantile(residuals, level)) {
    for (double& residual : residuals) {
        residual -= start_;
    }
}

void Forest::add(Tree tree, View<const float> design, double rate, std::vector<double>& residuals) {
    std::vector<std::size_t> leaves(design.rows);
    std::vector<std::vector<double>> in_leaf(tree.value.size());
    for (std::size_t r = 0; r < design.rows; ++r) {
        leaves[r] = tree.leaf_of(design.row(r));
        in_leaf[leaves[r]].push_back(residuals[r]);
    }
    for (std::size_t node = 0; node < in_leaf.size(); ++node) {
        tree.value[node] = rate * sample_quantile(std::move(in_leaf[node]), level_);
    }
    for (std::size_t r = 0; r < design.rows; ++r) {
        residuals[r] -= tree.value[leaves[r]];
    }
    trees_.push_back(std::move(tree));
}

std::vector<double> Forest::predict(View<const float> design) const {
    std::vector<double> sums(design.rows, start_);
    for (const Tree& tree : trees_) {
        for (std::size_t r = 0; r < design.rows; ++r) {
            sums[r] += tree.value[tree.leaf_of(design.row(r))];
        }
    }
    return sums;
}

void Forest::save(Writer& out) const {
    out.put(level_, start_, trees_.size());
    for (const Tree& tree : trees_) {
        out.put(tree.left, tree.column, tree.threshold, tree.value);
    }
}

void Forest::load(Reader& in, std::size_t columns) {
    std::size_t count = 0;
    in.get(level_, start_, count);
    for (std::size_t i = 0; i < count; ++i) {
        Tree& tree = trees_.emplace_back();
        in.get(tree.left, tree.column, tree.threshold, tree.value);
        const std::size_t nodes = tree.left.size();
        Reader::require(nodes > 0 && tree.column.size() == nodes &&
                        tree.threshold.size() == nodes && tree.value.size() == nodes);
        for (std::size_t node = 0; node < nodes; ++node) {
            const std::size_t left = tree.left[node];
            Reader::require(left == 0 ||
                            (left > node && left + 1 < nodes && tree.column[node] < columns));
        }
    }
}

}  // namespace bnf::baselines
