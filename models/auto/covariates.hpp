// The covariate plugins whose columns the neural field reads.
#pragma once

#include <bnf/record.hpp>

namespace bnf::recipe {

class Covariates {
public:
    /// None.
    Covariates() = default;

    /// `settings` is the option `covariates`.
    Covariates(const Value& settings, Host& host);

    void prepare(const Rows& training, const RecordLayout& layout);

    /// After prepare() or load(), if the layout has changed.
    void lay_out(const RecordLayout& layout);

    std::size_t size() const { return starts_.back(); }

    /// Writes the columns of those that read the rows alone.
    void compute(const Rows& rows, View<float> out) const;

    /// Writes the others' columns of one row.
    void read(const Surroundings& around, std::span<float> out) const;

    void save(Writer& out) const;
    void load(Reader& in, const RecordLayout& layout);

private:
    std::vector<std::unique_ptr<Covariate>> plugins_;
    /// Null for a plugin that does not read the record.
    std::vector<ReadsRecord*> readers_;
    std::vector<std::size_t> starts_{0};
};

}  // namespace bnf::recipe
