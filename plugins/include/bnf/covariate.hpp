// Covariate generators: named columns made from time, space and exogenous inputs.
#pragma once

#include <bnf/archive.hpp>
#include <bnf/plugin.hpp>
#include <bnf/random.hpp>
#include <bnf/rows.hpp>

namespace bnf {

/// What a column's value depends on. The field computes and stores a column once for each distinct
/// time or position if it can; `row` is always safe.
enum class Depends : std::uint32_t { time, space, row };

struct Column {
    std::string name{};
    Depends depends = Depends::row;
};

/// prepare() or load() is called once, first. The const calls come from many threads at once.
class Covariate : public Interface {
public:
    static constexpr Kind kind = Kind::covariate;

    /// Learns what it needs from the training rows, such as their range.
    virtual void prepare(const Rows& training) = 0;

    /// May be empty, as for spatial terms on data with no coordinates.
    virtual std::vector<Column> columns() const = 0;

    /// Writes one row of `out` for each row, with values of order one.
    virtual void compute(const Rows& rows, View<float> out) const = 0;

    virtual void save(Writer& out) const = 0;
    virtual void load(Reader& in) = 0;
};

/// Offered by a covariate whose columns depend on parameters that are trained with the field. The
/// field then calls forward() in place of compute(), and models that cannot train it refuse it.
/// Each parameter has the field's prior, with mean 0 and scale 1: multiply it by the scale wanted.
class Trainable {
public:
    static constexpr std::string_view id = "bnf.trainable/1";

    virtual std::size_t parameters() const = 0;

    /// How many entries backward() writes for each row.
    virtual std::size_t entries_per_row() const = 0;

    virtual void initialise(Random& random, std::span<float> parameters) const = 0;

    virtual void forward(const Rows& rows, std::span<const float> parameters,
                         View<float> out) const = 0;

    /// Given the loss's derivative by each output, writes its derivative by the parameters as
    /// (index, amount) pairs, a row of pairs for each row. Amounts with equal indices add up.
    virtual void backward(const Rows& rows, std::span<const float> parameters,
                          View<const float> upstream, View<std::uint32_t> index,
                          View<float> amount) const = 0;

protected:
    ~Trainable() = default;
};

}  // namespace bnf
