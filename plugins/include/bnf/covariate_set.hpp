// Several covariate plugins side by side: the design matrix of a model that reuses them.
#pragma once

#include <bnf/covariate.hpp>

namespace bnf {

class CovariateSet {
public:
    /// `settings` is the value of a list option of type Type::covariate.
    CovariateSet(const Value& settings, Host& host) {
        for (const Value& item : settings.items()) {
            covariates_.push_back(make_untrained(item, host));
        }
    }

    /// Refuses a covariate that needs training.
    static std::unique_ptr<Covariate> make_untrained(const Value& settings, Host& host) {
        std::unique_ptr<Covariate> covariate = host.make<Covariate>(settings);
        if (covariate->as<Trainable>() != nullptr) {
            settings.refuse(
                "this covariate has trainable parameters, which this model cannot "
                "train; remove it, or use the field");
        }
        return covariate;
    }

    void prepare(const Rows& training) {
        for (const auto& covariate : covariates_) {
            covariate->prepare(training);
        }
        list_columns();
    }

    const std::vector<Column>& columns() const { return columns_; }
    std::size_t size() const { return columns_.size(); }

    void compute(const Rows& rows, View<float> out) const {
        std::size_t first = 0;
        for (std::size_t i = 0; i < covariates_.size(); ++i) {
            covariates_[i]->compute(rows, out.slice_columns(first, widths_[i]));
            first += widths_[i];
        }
    }

    /// Rows x size(), row-major.
    std::vector<float> compute(const Rows& rows) const {
        std::vector<float> values(rows.size() * size());
        compute(rows, view(values, rows.size(), size()));
        return values;
    }

    void save(Writer& out) const {
        for (const auto& covariate : covariates_) {
            covariate->save(out);
        }
    }

    void load(Reader& in) {
        for (const auto& covariate : covariates_) {
            covariate->load(in);
        }
        list_columns();
    }

private:
    void list_columns() {
        columns_.clear();
        widths_.clear();
        for (const auto& covariate : covariates_) {
            const std::vector<Column> own = covariate->columns();
            columns_.insert(columns_.end(), own.begin(), own.end());
            widths_.push_back(own.size());
        }
    }

    std::vector<std::unique_ptr<Covariate>> covariates_;
    std::vector<std::size_t> widths_;
    std::vector<Column> columns_;
};

}  // namespace bnf
