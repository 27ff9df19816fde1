// The default recipe as stored in layout 1: a mixture of kriging and field plugins, with weights
// for each situation. It is only read and updated; new fits are made by Recipe.
#pragma once

#include "auto/distribution.hpp"

#include <bnf/model.hpp>
#include <bnf/situations.hpp>

namespace bnf::recipe {

class ReleasedRecipe {
public:
    /// Reads what follows the layout's number. `options` are those of `auto`.
    ReleasedRecipe(Reader& in, const Value& options, Host& host);
    ~ReleasedRecipe();

    std::unique_ptr<Predictive> predict(const Rows& rows) const;
    void draw(const Rows& rows, std::uint64_t seed, bool noise, View<double> out) const;

    /// Whether any of its models conditions on a record. The others stay as they are.
    bool updatable() const;
    void update(const Rows& rows);

    void save(Writer& out) const;

private:
    class Part;

    /// The part whose stretch of the unit interval holds `u`.
    std::size_t part_at(double u, Situation situation) const;

    Situations situations_;
    std::vector<Part> parts_;
};

}  // namespace bnf::recipe
