#include "io/memory.hpp"

#include <fmt/core.h>

#include <map>
#include <mutex>

namespace bnf::table {
namespace {

struct MemoryTables {
    std::mutex mutex;
    std::map<std::string, std::shared_ptr<const Table>> by_path;
    std::size_t made = 0;
};

MemoryTables& memory_tables() {
    static MemoryTables tables;
    return tables;
}

}  // namespace

MemoryTable::MemoryTable(std::shared_ptr<const Table> table) {
    MemoryTables& tables = memory_tables();
    const std::scoped_lock lock(tables.mutex);
    path_ = fmt::format("(table {} in memory)", ++tables.made);
    tables.by_path.emplace(path_, std::move(table));
}

MemoryTable::~MemoryTable() {
    const std::scoped_lock lock(memory_tables().mutex);
    memory_tables().by_path.erase(path_);
}

std::shared_ptr<const Table> table_in_memory(const std::string& path) {
    MemoryTables& tables = memory_tables();
    const std::scoped_lock lock(tables.mutex);
    const auto found = tables.by_path.find(path);
    return found == tables.by_path.end() ? nullptr : found->second;
}

}  // namespace bnf::table
