// A CSV or Parquet file of predictions: the input's own columns, then the answers.
#pragma once

#include "io/parquet.hpp"
#include "support/files.hpp"

#include <bnf/function_ref.hpp>
#include <bnf/view.hpp>

#include <optional>
#include <vector>

namespace bnf {

class PredictionFile {
public:
    /// Appends the input's cells of one row to a line, each followed by a comma.
    using Echo = FunctionRef<void(std::string& line, std::size_t row)>;

    /// `-` is standard output, a name that ends in `.gz` is compressed, and one in `.parquet` is
    /// Parquet. Throws an InputError if the file cannot be made. Nothing is at its name until
    /// commit().
    explicit PredictionFile(const std::filesystem::path& file);

    /// An input column with the name of an answer is renamed `input_<name>`, with a warning.
    void write_header(const std::vector<std::string>& input,
                      const std::vector<std::string>& answers);

    /// Formats on all threads, and writes in order. NaN is an empty cell.
    void write_rows(View<const double> answers, Echo echo);

    /// Whole lines, as they are.
    void write_text(std::string text) { write(packed(std::move(text))); }

    /// Whether what has been written is still unseen, as it is not in a pipe.
    bool can_start_again() const { return file_ && !file_->temporary().empty(); }

    void commit();

private:
    std::string packed(std::string text) const;
    void write(std::string_view bytes);

    std::optional<AtomicFile> file_;
    std::optional<table::ParquetFile> parquet_;
    std::size_t input_columns_ = SIZE_MAX;
    bool compressed_;
};

}  // namespace bnf
