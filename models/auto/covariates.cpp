#include "auto/covariates.hpp"

#include <bnf/covariate_set.hpp>

namespace bnf::recipe {

Covariates::Covariates(const Value& settings, Host& host) {
    for (const Value& item : settings.items()) {
        plugins_.push_back(CovariateSet::make_untrained(item, host));
        readers_.push_back(plugins_.back()->as<ReadsRecord>());
    }
}

void Covariates::prepare(const Rows& training, const RecordLayout& layout) {
    for (std::size_t k = 0; k < plugins_.size(); ++k) {
        if (readers_[k] == nullptr) {
            plugins_[k]->prepare(training);
        }
    }
    lay_out(layout);
}

void Covariates::lay_out(const RecordLayout& layout) {
    starts_ = {0};
    for (std::size_t k = 0; k < plugins_.size(); ++k) {
        if (readers_[k] != nullptr) {
            readers_[k]->lay_out(layout);
        }
        starts_.push_back(size() + plugins_[k]->columns().size());
    }
}

void Covariates::compute(const Rows& rows, View<float> out) const {
    Rows asked = rows;
    asked.target = {};
    for (std::size_t k = 0; k < plugins_.size(); ++k) {
        if (readers_[k] == nullptr) {
            plugins_[k]->compute(asked, out.slice_columns(starts_[k], starts_[k + 1] - starts_[k]));
        }
    }
}

void Covariates::read(const Surroundings& around, std::span<float> out) const {
    for (std::size_t k = 0; k < plugins_.size(); ++k) {
        if (readers_[k] != nullptr) {
            readers_[k]->read(around, out.subspan(starts_[k], starts_[k + 1] - starts_[k]));
        }
    }
}

void Covariates::save(Writer& out) const {
    for (const auto& plugin : plugins_) {
        plugin->save(out);
    }
}

void Covariates::load(Reader& in, const RecordLayout& layout) {
    for (const auto& plugin : plugins_) {
        plugin->load(in);
    }
    lay_out(layout);
}

}  // namespace bnf::recipe
