// Parquet files, in and out, through the module that wraps Apache Arrow.
#pragma once

#include "io/input.hpp"
#include "support/files.hpp"
#include "table/table.hpp"

namespace bnf::table {

std::unique_ptr<TableReader> open_parquet(const Input& input, const Settings& settings);

/// Takes the text of a CSV file, and writes it as Parquet. A column's type depends on all its
/// cells, so the text waits in a temporary file.
class ParquetFile {
public:
    /// Throws an InputError if Arrow is absent, or the file cannot be made.
    explicit ParquetFile(const std::filesystem::path& file);

    void write(std::string_view csv) { text_.write(csv); }

    /// The first `labels` columns become integers, numbers, dates or times where every cell is one,
    /// and else stay text. The rest are numbers.
    void commit(std::size_t labels);

private:
    AtomicFile file_;
    TemporaryFile text_;
};

}  // namespace bnf::table
