// The shape of a cycle that a few harmonics cannot follow, such as each street's rush hours: a mean
// for every step of the cycle, for all sites together and for each.
#pragma once

#include "kriging/points.hpp"

namespace bnf::kriging {

class Profile {
public:
    /// Zero everywhere.
    Profile() = default;

    /// Takes the profile out of `values`, which have a mean of about zero and a spread of about
    /// one. Periods are whole numbers of steps, ascending. Each mean is shrunk by how well the odd
    /// and the even cycles agree, and a table on which they do not is left out.
    Profile(const Rows& rows, const Vector& periods, Vector& values);

    /// A negative site gets what all sites share.
    double at(std::int32_t site, double clock) const;

    void save(Writer& out) const { out.put(periods_, by_site_, tables_); }
    void load(Reader& in);

private:
    std::vector<std::uint64_t> periods_;
    std::vector<std::uint8_t> by_site_;
    /// Sites x steps of the cycle; or one row.
    std::vector<Vector> tables_;
};

}  // namespace bnf::kriging
