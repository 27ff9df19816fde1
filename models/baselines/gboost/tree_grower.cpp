#include "gboost/tree_grower.hpp"

#include <xgboost/c_api.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>

namespace bnf::baselines {

namespace {

void check(int status) {
    if (status != 0) {
        const std::string message = XGBGetLastError();
        throw FitError("XGBoost failed: " + message.substr(0, message.find('\n')));
    }
}

/// Reads `before` and then a number off the front of `text`.
template <class Number>
bool take(std::string_view& text, std::string_view before, Number& number) {
    if (!text.starts_with(before)) {
        return false;
    }
    const auto [end, error] =
        std::from_chars(text.data() + before.size(), text.data() + text.size(), number);
    text.remove_prefix(end - text.data());
    return error == std::errc();
}

/// XGBoost writes a node on each line, as `0:[f3<0.25] yes=1,no=2,missing=1` or `1:leaf=0.5`.
void read_node(std::string_view line, Tree& tree) {
    std::string_view text = line.substr(std::min(line.find_first_not_of('\t'), line.size()));
    std::size_t node = 0;
    std::size_t right = 0;
    const bool numbered = take(text, "", node);
    if (numbered && text.starts_with(":leaf=")) {
        return;
    }
    if (!numbered || node >= tree.left.size() || !take(text, ":[f", tree.column[node]) ||
        !take(text, "<", tree.threshold[node]) || !take(text, "] yes=", tree.left[node]) ||
        !take(text, ",no=", right) || right != tree.left[node] + 1) {
        throw FitError("this version of XGBoost describes a tree in an unknown way: " +
                       std::string(line));
    }
    // XGBoost cuts exactly at a value of the covariate, which another processor may round
    // differently. Lowered past that error, the cut sends the value the same way everywhere.
    tree.threshold[node] -= 4e-6F * std::max(1.0F, std::abs(tree.threshold[node]));
    tree.resize(std::max(tree.left.size(), right + 1));
}

Tree read_tree(std::string_view dump) {
    Tree tree;
    tree.resize(1);
    while (!dump.empty()) {
        const std::string_view line = dump.substr(0, dump.find('\n'));
        read_node(line, tree);
        dump.remove_prefix(std::min(line.size() + 1, dump.size()));
    }
    return tree;
}

}  // namespace

TreeGrower::TreeGrower(View<const float> design, const TreeShape& shape)
    : data_(nullptr, XGDMatrixFree), booster_(nullptr, XGBoosterFree), ones_(design.rows, 1) {
    // One thread each: the order of XGBoost's sums depends on how many it has.
    void* data = nullptr;
    check(XGDMatrixCreateFromMat_omp(design.data, design.rows, design.columns,
                                     std::numeric_limits<float>::quiet_NaN(), &data, 1));
    data_.reset(data);
    void* booster = nullptr;
    check(XGBoosterCreate(&data, 1, &booster));
    booster_.reset(booster);

    const auto set = [&](const char* name, const std::string& value) {
        check(XGBoosterSetParam(booster, name, value.c_str()));
    };
    set("nthread", "1");
    set("tree_method", "hist");
    set("base_score", "0");
    set("lambda", "0");
    set("max_depth", std::to_string(shape.depth));
    set("max_bin", std::to_string(shape.bins));
    set("min_child_weight", std::to_string(shape.leaf_rows));  // each row weighs 1
}

Tree TreeGrower::grow(std::vector<float>& gradients) {
    check(XGBoosterBoostOneIter(booster_.get(), data_.get(), gradients.data(), ones_.data(),
                                gradients.size()));
    void* slice = nullptr;
    check(XGBoosterSlice(booster_.get(), grown_, grown_ + 1, 1, &slice));
    const Handle newest(slice, XGBoosterFree);
    ++grown_;
    bst_ulong count = 0;
    const char** dumps = nullptr;
    check(XGBoosterDumpModelEx(slice, "", 0, "text", &count, &dumps));
    return read_tree(dumps[0]);
}

}  // namespace bnf::baselines
