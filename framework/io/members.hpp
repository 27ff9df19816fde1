// Files that hold several tables: the sheets of a workbook, the files of an archive, and layers.
#pragma once

#include "table/settings.hpp"
#include "table/table.hpp"

#include <functional>
#include <memory>

namespace bnf::table {

struct Member {
    std::string name;
    /// The flag is that of open_table().
    std::function<std::unique_ptr<TableReader>(const Settings&, bool)> open;
    /// It is read only if `data.sheet` names it.
    bool hidden = false;
};

enum class MemberKind { sheet, file, layer };

/// Reads the members that `data.sheet` names, one after another. Without that key, it reads the one
/// with most of the wanted columns, or all such files of an archive if their columns are the same.
std::unique_ptr<TableReader> open_members(const std::string& source, std::vector<Member> members,
                                          MemberKind kind, const Settings& settings, bool report);

}  // namespace bnf::table
