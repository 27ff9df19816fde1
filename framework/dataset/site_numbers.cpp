// Which site each row of a table is at.
#include "dataset/content.hpp"

#include <algorithm>
#include <numeric>

namespace bnf::table {
namespace {

/// Gives each of `count` items its place among the distinct ones.
std::vector<std::uint32_t> dense_ranks(std::size_t count,
                                       FunctionRef<bool(std::uint32_t, std::uint32_t)> before) {
    std::vector<std::uint32_t> order(count);
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(), before);
    std::vector<std::uint32_t> ranks(count);
    for (std::size_t i = 1; i < count; ++i) {
        ranks[order[i]] = ranks[order[i - 1]] + (before(order[i - 1], order[i]) ? 1 : 0);
    }
    return ranks;
}

SiteNumbers sites_by_name(const Column& codes) {
    const auto ranks = dense_ranks(codes.entries(), [&](std::uint32_t a, std::uint32_t b) {
        return codes.entry(a) < codes.entry(b);
    });
    SiteNumbers sites;
    for (std::size_t code = 0; code < ranks.size(); ++code) {
        sites.names.resize(std::max<std::size_t>(sites.names.size(), ranks[code] + 1));
        sites.names[ranks[code]] = codes.entry(code);
    }
    sites.of_row.resize(codes.size());
    for (std::size_t row = 0; row < codes.size(); ++row) {
        sites.of_row[row] = ranks[codes.code(row)];
    }
    return sites;
}

SiteNumbers sites_by_position(const Content& content) {
    // Rows with the same cells are gathered first, so that few positions are left to sort.
    Column spellings;
    std::vector<std::uint32_t> examples;
    std::vector<std::uint32_t> codes(content.space.size());
    for (std::uint32_t row = 0; row < content.table.size(); ++row) {
        std::transform(content.space.begin(), content.space.end(), codes.begin(),
                       [&](const Numbers& axis) { return axis.column->code(row); });
        spellings.push(
            {reinterpret_cast<const char*>(codes.data()), codes.size() * sizeof(codes[0])});
        examples.resize(spellings.entries(), row);
    }
    const bool degrees = content.settings.geographic();
    const auto ranks = dense_ranks(examples.size(), [&](std::uint32_t a, std::uint32_t b) {
        for (const Numbers& axis : content.space) {
            const double first = position_key(axis[examples[a]], degrees);
            if (const double second = position_key(axis[examples[b]], degrees); first != second) {
                return first < second;
            }
        }
        return false;
    });
    SiteNumbers sites;
    for (std::size_t code = 0; code < ranks.size(); ++code) {
        std::string name = content.space.empty() ? "all" : "";
        for (const Numbers& axis : content.space) {
            name += (name.empty() ? "" : " ") + number_text(axis[examples[code]]);
        }
        sites.names.resize(std::max<std::size_t>(sites.names.size(), ranks[code] + 1));
        std::string& kept = sites.names[ranks[code]];
        kept = kept.empty() ? name : std::min(kept, name);
    }
    sites.of_row.resize(spellings.size());
    for (std::size_t row = 0; row < spellings.size(); ++row) {
        sites.of_row[row] = ranks[spellings.code(row)];
    }
    return sites;
}

}  // namespace

const SiteNumbers& Content::sites() const {
    std::call_once(sites_once_, [&] {
        sites_ = roles.site ? sites_by_name(table.columns[*roles.site]) : sites_by_position(*this);
    });
    return sites_;
}

}  // namespace bnf::table
