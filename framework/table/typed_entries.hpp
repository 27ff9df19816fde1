// The entries of a column that came as numbers or times, and not as text.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace bnf::table {

/// Readers take the values as they are. An entry is spelled only if its text is asked for, as for a
/// message, a site's name or a model file.
class TypedEntries {
public:
    /// Times are seconds since 1970: on a local clock, or in UTC. Zoned ones are in UTC too, but
    /// came from another zone.
    enum class Type { number, local_time, utc_time, zoned_time };
    using Spell = std::string (*)(double);

    /// NaN is a missing value. Fills `codes` with the entry of each value.
    TypedEntries(std::span<const double> values, Type type, Spell spell,
                 std::vector<std::uint32_t>& codes);
    TypedEntries(const TypedEntries&) = delete;
    TypedEntries& operator=(const TypedEntries&) = delete;
    ~TypedEntries();

    Type type() const { return type_; }
    Spell speller() const { return spell_; }
    const std::vector<double>& values() const { return values_; }

    /// Thread-safe.
    std::string_view text(std::size_t code) const;

private:
    struct Page;

    Type type_;
    Spell spell_;
    std::vector<double> values_;
    mutable std::vector<Page> pages_;
};

}  // namespace bnf::table
