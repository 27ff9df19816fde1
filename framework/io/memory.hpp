// Tables in memory, which stand wherever a file is named.
#pragma once

#include "table/table.hpp"

#include <memory>

namespace bnf::table {

/// While it lives, open_table() finds the table at path().
class MemoryTable {
public:
    explicit MemoryTable(std::shared_ptr<const Table> table);
    MemoryTable(const MemoryTable&) = delete;
    MemoryTable& operator=(const MemoryTable&) = delete;
    ~MemoryTable();

    const std::string& path() const { return path_; }

private:
    std::string path_;
};

/// Null unless a MemoryTable has this path.
std::shared_ptr<const Table> table_in_memory(const std::string& path);

}  // namespace bnf::table
