// What a sum and a product of covariances share: a list of parts, whose parameters follow one
// another.
#pragma once

#include <bnf/covariance.hpp>

namespace bnf {

struct BoundPart {
    std::unique_ptr<BoundCovariance> covariance;
    /// Its parameters among those of the whole.
    std::size_t first = 0;
    std::size_t count = 0;

    /// Writes its own rows of the whole's `slopes`, if there are any.
    void apply(const Lags& lags, std::span<double> out, View<double> slopes) const {
        if (slopes.rows == 0) {
            covariance->evaluate(lags, out);
        } else {
            covariance->differentiate(lags, out, slopes.slice_rows(first, count));
        }
    }
};

/// `Bound` is made from a vector of BoundPart.
template <class Bound>
class Composite : public CovarianceFunction {
public:
    Composite(const Value& parts, Host& host) {
        if (parts.items().size() < 2) {
            parts.refuse("a sum or a product needs a list of at least two covariances");
        }
        for (const Value& part : parts.items()) {
            parts_.push_back(host.make<CovarianceFunction>(part));
            prefixes_.push_back(std::to_string(parts_.size()) + "." + part["type"].text() + ".");
            size_ += parts_.back()->size();
        }
    }

    std::size_t size() const final { return size_; }

    std::unique_ptr<BoundCovariance> bind(std::span<const CovarianceParameter> values) const final {
        std::vector<BoundPart> bound;
        std::size_t first = 0;
        for (const auto& part : parts_) {
            bound.push_back({part->bind(values.subspan(first, part->size())), first, part->size()});
            first += part->size();
        }
        return std::make_unique<Bound>(std::move(bound));
    }

protected:
    std::size_t parts() const { return parts_.size(); }

    /// With names such as `2.matern.range`.
    std::vector<CovarianceParameter> parameters_of(std::size_t part, const Domain& domain) const {
        std::vector<CovarianceParameter> own = parts_[part]->parameters(domain);
        for (CovarianceParameter& parameter : own) {
            parameter.name.insert(0, prefixes_[part]);
        }
        return own;
    }

private:
    std::vector<std::unique_ptr<CovarianceFunction>> parts_;
    std::vector<std::string> prefixes_;
    std::size_t size_ = 0;
};

}  // namespace bnf
