// A sum of regression trees that estimates one quantile.
#pragma once

#include <bnf/archive.hpp>
#include <bnf/view.hpp>

namespace bnf::baselines {

/// Node 0 is the root. A row goes to `left` if its `column` is below `threshold`, and otherwise to
/// the node after that. A leaf has a `left` of 0.
struct Tree {
    std::size_t leaf_of(std::span<const float> row) const {
        std::size_t node = 0;
        while (left[node] != 0) {
            node = left[node] + (row[column[node]] < threshold[node] ? 0 : 1);
        }
        return node;
    }

    void resize(std::size_t nodes);

    std::vector<std::uint32_t> left, column;
    std::vector<float> threshold;
    std::vector<double> value;
};

class Forest {
public:
    Forest() = default;

    /// Starts from the quantile of all the `residuals`, and takes it off them.
    Forest(double level, std::vector<double>& residuals);

    /// Friedman's line search: sets each leaf to `rate` times the quantile of the residuals of its
    /// rows, takes that off them, and keeps the tree.
    void add(Tree tree, View<const float> design, double rate, std::vector<double>& residuals);

    std::vector<double> predict(View<const float> design) const;

    void save(Writer& out) const;
    void load(Reader& in, std::size_t columns);

private:
    double level_ = 0;
    double start_ = 0;
    std::vector<Tree> trees_;
};

}  // namespace bnf::baselines
