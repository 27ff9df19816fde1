// The rows that a fitted recipe is conditioned on.
#pragma once

#include "auto/support.hpp"

namespace bnf::recipe {

/// Sorted by time and site. It stays where it is made, since its frames point at its schema.
class Observations {
public:
    explicit Observations(const Measurements& given);
    explicit Observations(Reader& in);

    /// With the rows of Updatable::update() added.
    Observations(const Observations& before, const Measurements& added);

    Observations(const Observations&) = delete;
    Observations& operator=(const Observations&) = delete;

    /// All but the spikes, and rows with no exposure, which say nothing.
    Rows rows() const { return used_.rows(); }

    /// For each of rows(); or empty, if none is censored.
    std::span<const Censoring> censored() const { return censored_; }

    /// Isolated values far beyond all the others at their site. They are kept, because a later
    /// row may confirm one as the start of a flood or an outbreak.
    Rows spikes() const { return spikes_.rows(); }

    void save(Writer& out) const;

private:
    void sort_out(const Rows& rows, std::span<const Censoring> sides);

    Schema schema_;
    Frame used_{.schema = &schema_};
    Frame spikes_{.schema = &schema_};
    std::vector<Censoring> censored_;
};

}  // namespace bnf::recipe
