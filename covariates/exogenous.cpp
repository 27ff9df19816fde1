// The columns of `data.exogenous`. A numeric one is standardised. A categorical one gives, for
// each level, its indicator less its share of the training rows; so a level that training never
// saw is all zeros, which is the average of the training rows: the pooled effect.

#include "numerics/scaling.hpp"

#include <bnf/covariate.hpp>

#include <algorithm>

namespace {

using namespace bnf;

class ExogenousColumns final : public Covariate {
public:
    static Declaration declare() {
        return {.name = "exogenous",
                .version = "1.0",
                .summary =
                    "the columns of data.exogenous: numbers standardised, categories one column a "
                    "level"};
    }

    void prepare(const Rows& training) override {
        numeric_ = numerics::ColumnScaling::of(training.exogenous);
        for (const Exogenous& input : training.schema->exogenous) {
            std::vector<double> shares(input.levels.size());
            for (std::size_t r = 0; r < training.size() && !shares.empty(); ++r) {
                if (const double level = training.exogenous(r, shares_.size()); level >= 0) {
                    shares[static_cast<std::size_t>(level)] +=
                        1 / static_cast<double>(training.size());
                }
            }
            shares_.push_back(shares);
            if (input.levels.empty()) {
                names_.push_back(input.name);
            }
            for (const std::string& level : input.levels) {
                names_.push_back(input.name + " = " + level);
            }
        }
    }

    std::vector<Column> columns() const override {
        std::vector<Column> list;
        list.reserve(names_.size());
        for (const std::string& name : names_) {
            list.push_back({name, Depends::row});
        }
        return list;
    }

    void compute(const Rows& rows, View<float> out) const override {
        Reader::require(rows.exogenous.columns == shares_.size());
        for (std::size_t r = 0; r < rows.size(); ++r) {
            std::size_t column = 0;
            for (std::size_t input = 0; input < shares_.size(); ++input) {
                const double x = rows.exogenous(r, input);
                if (shares_[input].empty()) {
                    out(r, column++) = static_cast<float>(numeric_[input].standardise(x));
                }
                for (std::size_t level = 0; level < shares_[input].size(); ++level) {
                    const double indicator = x == static_cast<double>(level) ? 1 : 0;
                    out(r, column++) =
                        x < 0 ? 0 : static_cast<float>(indicator - shares_[input][level]);
                }
            }
        }
    }

    void save(Writer& out) const override {
        out.version(1);
        out.put(numeric_.centre, numeric_.scale, shares_, names_);
    }

    void load(Reader& in) override {
        in.version(1, "exogenous");
        in.get(numeric_.centre, numeric_.scale, shares_, names_);
        std::size_t columns = 0;
        for (const auto& shares : shares_) {
            columns += std::max<std::size_t>(shares.size(), 1);
        }
        Reader::require(columns == names_.size() && numeric_.centre.size() == shares_.size() &&
                        numeric_.scale.size() == shares_.size());
    }

private:
    numerics::ColumnScaling numeric_;
    std::vector<std::vector<double>> shares_;  // by input and level; empty for a numeric input
    std::vector<std::string> names_;
};

}  // namespace

BNF_PLUGIN(ExogenousColumns)
