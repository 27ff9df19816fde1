#include "table/typed_entries.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <mutex>

namespace bnf::table {
namespace {

constexpr std::size_t page_entries = 64;

}  // namespace

/// Entries that are spelled together.
struct TypedEntries::Page {
    std::once_flag spelled;
    std::string text;
    std::vector<std::uint32_t> ends;
};

TypedEntries::TypedEntries(std::span<const double> values, Type type, Spell spell,
                           std::vector<std::uint32_t>& codes)
    : type_(type), spell_(spell) {
    // As in a column of text, repeats are looked for only while there are few distinct values.
    constexpr std::size_t most_indexed = 1 << 18;
    std::vector<std::uint32_t> slots;  // open addressing: an entry's number plus one
    const auto slot_of = [&](double value) -> std::uint32_t& {
        const auto bits = std::bit_cast<std::uint64_t>(value);
        std::size_t slot = ((bits ^ (bits >> 32)) * 0x9E3779B97F4A7C15) >> 40;
        for (;; ++slot) {
            std::uint32_t& held = slots[slot & (slots.size() - 1)];
            if (held == 0 || std::bit_cast<std::uint64_t>(values_[held - 1]) == bits) {
                return held;
            }
        }
    };
    codes.resize(values.size());
    for (std::size_t row = 0; row < values.size(); ++row) {
        const double value = std::isnan(values[row]) ? NAN : values[row] + 0.0;  // -0 becomes 0
        codes[row] = static_cast<std::uint32_t>(values_.size());
        if (values_.size() < most_indexed) {
            if (2 * values_.size() >= slots.size()) {
                slots.assign(std::bit_ceil(4 * values_.size() + 4), 0);
                for (std::uint32_t old = 0; old < values_.size(); ++old) {
                    slot_of(values_[old]) = old + 1;
                }
            }
            std::uint32_t& slot = slot_of(value);
            if (slot != 0) {
                codes[row] = slot - 1;
                continue;
            }
            slot = codes[row] + 1;
        }
        values_.push_back(value);
    }
    pages_ = std::vector<Page>(values_.size() / page_entries + 1);
}

TypedEntries::~TypedEntries() = default;

std::string_view TypedEntries::text(std::size_t code) const {
    Page& page = pages_[code / page_entries];
    const std::size_t place = code % page_entries;
    std::call_once(page.spelled, [&] {
        page.ends = {0};
        const std::size_t first = code - place;
        for (std::size_t k = first; k < std::min(first + page_entries, values_.size()); ++k) {
            page.text += std::isnan(values_[k]) ? "" : spell_(values_[k]);
            page.ends.push_back(static_cast<std::uint32_t>(page.text.size()));
        }
    });
    return {page.text.data() + page.ends[place], page.ends[place + 1] - page.ends[place]};
}

}  // namespace bnf::table
