// The network's inputs: the columns of all covariates, ordered by what they depend on.
#pragma once

#include <bnf/covariate.hpp>

#include <array>

namespace bnf::field {

/// Columns come in four groups: of time, of space, of the whole row, and trainable.
class Features {
public:
    struct Learned {
        const Trainable* covariate;
        std::size_t first_column, columns;
        std::size_t first_parameter;
        std::size_t first_entry;
    };

    Features(const Value& settings, Host& host);

    void prepare(const Rows& training);
    void save(Writer& out) const;
    void load(Reader& in);

    std::size_t columns() const { return columns_; }
    std::size_t columns(Depends group) const { return groups_[static_cast<std::size_t>(group)]; }
    std::size_t fixed_columns() const { return groups_[0] + groups_[1] + groups_[2]; }

    const std::vector<Learned>& learned() const { return learned_; }
    std::size_t parameters() const { return parameters_; }
    std::size_t entries_per_row() const { return entries_; }

    /// Writes the fixed columns; with `only`, just those of that group, from out's first column.
    void compute(const Rows& rows, View<float> out, const Depends* only = nullptr) const;

    /// Writes the trainable columns, at their place among all the columns of `out`.
    void forward(const Rows& rows, std::span<const float> parameters, View<float> out) const;

private:
    struct Source {
        std::unique_ptr<Covariate> covariate;
        std::vector<Depends> groups{};     // of each column; empty if trainable
        std::vector<std::size_t> ranks{};  // each column's place within its group
    };

    void arrange();

    std::vector<Source> sources_;
    std::vector<Learned> learned_;
    std::array<std::size_t, 3> groups_{};
    std::size_t columns_ = 0;
    std::size_t parameters_ = 0;
    std::size_t entries_ = 0;
};

/// The fixed columns of the training rows. Those of time or space alone are kept once for each
/// distinct time or position, which saves most of the memory and keeps them in cache.
class FeatureTable {
public:
    FeatureTable(const Features& features, const Rows& rows, Fitting& fitting);

    const Rows& rows() const { return rows_; }
    std::size_t times() const { return records_.empty() ? 0 : records_.back().time + 1; }

    /// Sets a fixed column to zero in every row.
    void clear_column(std::size_t column);

    void gather(std::span<const std::uint32_t> batch, View<float> out, std::span<double> y) const;

private:
    /// All that a step needs to find a row, in one read.
    struct Record {
        std::uint32_t time;
        std::uint32_t position;
        double target;
    };

    Rows rows_;
    std::vector<Record> records_;
    std::array<std::size_t, 3> widths_{};
    std::array<std::vector<float>, 3> values_;
};

}  // namespace bnf::field
