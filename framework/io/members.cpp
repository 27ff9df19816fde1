#include "io/members.hpp"

#include "support/log.hpp"
#include "support/suggest.hpp"
#include "table/numbers.hpp"
#include "table/text.hpp"
#include "time/dates.hpp"

#include <fmt/core.h>
#include <fnmatch.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <set>

namespace bnf::table {
namespace {

std::set<std::string> column_keys(const std::vector<std::string>& header) {
    std::set<std::string> keys;
    for (const std::string& name : header) {
        keys.insert(name_key(name));
    }
    return keys;
}

class MemberChain final : public TableReader {
public:
    MemberChain(std::vector<Member> members, Settings settings, bool report)
        : members_(std::move(members)),
          settings_(std::move(settings)),
          report_(report),
          reader_(members_[0].open(settings_, report)),
          first_(reader_->next(0)) {}

    Table next(std::size_t rows) override {
        Table table = next_of_one(rows);
        while (table.size() < rows && opened_ < members_.size()) {
            reader_ = members_[opened_++].open(settings_, report_);
            Table more = next_of_one(rows - table.size());
            if (table.size() == 0) {
                table = std::move(more);
            } else {
                table.append(more);
            }
        }
        return table;
    }

private:
    /// With the columns in the first member's order.
    Table next_of_one(std::size_t rows) {
        Table table = reader_->next(rows);
        if (table.header == first_.header) {
            return table;
        }
        if (column_keys(table.header) != column_keys(first_.header)) {
            throw InputError(
                fmt::format("{} has other columns than {}; name only tables with the same columns "
                            "in data.sheet",
                            table.source, first_.source));
        }
        Table ordered = first_;
        ordered.append(table);
        return ordered;
    }

    std::vector<Member> members_;
    Settings settings_;
    bool report_;
    std::unique_ptr<TableReader> reader_;
    Table first_;  ///< a header alone
    std::size_t opened_ = 1;
};

/// What the first rows of a member show.
struct Preview {
    Preview(const Member& member, const Settings& settings) {
        try {
            const auto reader = member.open(settings, false);
            const std::vector<std::string> header = reader->next(0).header;
            keys = column_keys(header);
            for (const std::string& name : settings.columns()) {
                // A sheet of sites has the coordinates, but neither the time nor the target.
                const bool measured = name == settings.target ||
                                      contains(settings.variables, name) ||
                                      contains(settings.time, name);
                score += !keys.contains(name_key(name)) ? 0 : measured ? 6 : 2;
            }
            if (settings.other_file) {
                score +=
                    int(std::ranges::count_if(header, names_latitude) + keys.count("geometry"));
            }
            const Table rows = reader->next(50);
            const auto has_date = [](const Column& column) {
                return !is_number(first_value(column)) && parse_stamp(first_value(column));
            };
            if (settings.guessing && !settings.other_file &&
                (std::ranges::any_of(header, names_time) ||
                 std::ranges::any_of(rows.columns, has_date))) {
                score += 6;
            }
            const auto has_number = [](const Column& column) {
                return std::ranges::any_of(first_value(column), is_digit);
            };
            score +=
                rows.columns.size() > 1 && std::ranges::any_of(rows.columns, has_number) ? 1 : 0;
        } catch (const InputError& error) {
            fault = error.what();
            score += score > 0 ? 1 : 0;  // reading it will give the fault
        }
    }

    std::set<std::string> keys;
    int score = 0;  ///< more for each wanted column or a likely time, and a little for numbers
    std::string fault;
};

std::vector<Member> named(const std::string& source, const std::vector<Member>& members,
                          std::string_view word, const Settings& settings) {
    std::vector<Member> kept;
    for (const std::string& wanted : settings.form.sheets) {
        const auto matches = [&](const Member& member) {
            return lowered(trimmed(member.name)) == lowered(trimmed(wanted)) ||
                   std::filesystem::path(member.name).filename() == wanted ||
                   (!member.hidden && ::fnmatch(wanted.c_str(), member.name.c_str(), 0) == 0);
        };
        if (std::ranges::none_of(members, matches)) {
            settings.given["sheet"].refuse(fmt::format("{} has no {} '{}' (data.sheet); {}", source,
                                                       word, wanted,
                                                       suggest(wanted, item_names(members))));
        }
        for (const Member& member : members) {
            if (matches(member) && !contains(item_names(kept), member.name)) {
                kept.push_back(member);
            }
        }
    }
    return kept;
}

std::vector<Member> likeliest(const std::string& source, const std::vector<Member>& members,
                              std::string_view word, const Settings& settings, bool report) {
    std::vector<Preview> previews;
    previews.reserve(members.size());
    for (const Member& member : members) {
        previews.emplace_back(member, settings);
    }
    const Preview& best = *std::ranges::max_element(previews, {}, &Preview::score);
    if (best.score == 0 && !best.fault.empty()) {
        throw InputError(best.fault);
    }
    std::vector<Member> kept;
    std::vector<std::string> left_out;
    bool alike = true;
    bool doubtful = false;
    for (std::size_t k = 0; k < members.size(); ++k) {
        if (previews[k].score == best.score) {
            kept.push_back(members[k]);
            alike = alike && previews[k].keys == best.keys;
        } else {
            left_out.push_back(shown(members[k].name));
            doubtful = doubtful || (word == "file" && (!previews[k].fault.empty() ||
                                                       2 * previews[k].score > best.score));
        }
    }
    if (kept.size() > 1 && !(alike && word == "file")) {
        throw InputError(fmt::format("{} has several {}s that could be the table: {}; {} for one{}",
                                     source, word, listed(item_names(kept)),
                                     settings.advice("sheet", kept[0].name),
                                     alike ? ", or a list of them, or \"*\" for all" : ""));
    }
    if (report && !left_out.empty()) {
        (doubtful ? log::warn : log::note)(
            fmt::format("{}: reading {}, and leaving out {}; data.sheet chooses otherwise", source,
                        kept.size() == 1 ? fmt::format("the {} {}", word, shown(kept[0].name))
                                         : counted(kept.size(), word),
                        listed(left_out)));
    }
    return kept;
}

}  // namespace

std::unique_ptr<TableReader> open_members(const std::string& source, std::vector<Member> members,
                                          MemberKind kind, const Settings& settings, bool report) {
    const std::string_view word = std::array{"sheet", "file", "layer"}.at(std::size_t(kind));
    Settings own = settings;
    own.form.sheets.clear();
    if (!settings.form.sheets.empty()) {
        members = named(source, members, word, settings);
    } else {
        std::erase_if(members, [](const Member& member) { return member.hidden; });
        members = members.size() > 1 ? likeliest(source, members, word, own, report) : members;
    }
    if (members.empty()) {
        throw InputError(fmt::format("{} has no {} that holds a table", source, word));
    }
    return std::make_unique<MemberChain>(std::move(members), std::move(own), report);
}

}  // namespace bnf::table
