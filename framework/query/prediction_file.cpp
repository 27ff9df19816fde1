#include "query/prediction_file.hpp"

#include "support/log.hpp"
#include "support/parallel.hpp"
#include "table/csv_writer.hpp"

#include <fmt/core.h>
#include <zlib.h>

#include <algorithm>
#include <cctype>
#include <cstdio>
#include <set>

namespace bnf {
namespace {

/// Many readers, ours among them, ignore the case of a header and the spaces around it.
std::string header_key(std::string name) {
    std::erase(name, ' ');
    for (char& letter : name) {
        letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
    }
    return name;
}

/// One whole gzip member. A file may hold any number of them, so each thread makes its own.
std::string gzip_member(std::string& text) {
    constexpr int gzip_window = 15 + 16;
    z_stream stream{};
    if (deflateInit2(&stream, Z_BEST_SPEED, Z_DEFLATED, gzip_window, 8, Z_DEFAULT_STRATEGY) !=
        Z_OK) {
        throw std::bad_alloc();
    }
    std::string bytes(deflateBound(&stream, text.size()), '\0');
    stream.next_in = reinterpret_cast<Bytef*>(text.data());
    stream.avail_in = static_cast<uInt>(text.size());
    stream.next_out = reinterpret_cast<Bytef*>(bytes.data());
    stream.avail_out = static_cast<uInt>(bytes.size());
    const int status = deflate(&stream, Z_FINISH);
    bytes.resize(stream.total_out);
    deflateEnd(&stream);
    if (status != Z_STREAM_END) {
        throw std::runtime_error("zlib could not compress the predictions");
    }
    return bytes;
}

}  // namespace

PredictionFile::PredictionFile(const std::filesystem::path& file)
    : compressed_(file.extension() == ".gz") {
    if (file.extension() == ".parquet") {
        parquet_.emplace(file);
    } else if (file != "-") {
        file_.emplace(file);
    }
}

void PredictionFile::write_header(const std::vector<std::string>& input,
                                  const std::vector<std::string>& answers) {
    input_columns_ = input.size();
    const std::set<std::string> ours(answers.begin(), answers.end());
    std::set<std::string> taken = ours;
    for (const std::string& name : input) {
        taken.insert(header_key(name));
    }
    std::string line;
    for (const std::string& name : input) {
        std::string shown = name;
        if (ours.contains(header_key(name))) {
            while (!taken.insert(header_key(shown)).second) {
                shown.insert(0, "input_");
            }
            log::warn(
                fmt::format("the input's column '{}' is written as '{}', since a prediction "
                            "has that name",
                            name, shown));
        }
        append_csv_cell(line, shown);
        line += ',';
    }
    for (const std::string& name : answers) {
        line.append(name).push_back(',');
    }
    line.back() = '\n';
    write_text(std::move(line));
}

void PredictionFile::write_rows(View<const double> answers, Echo echo) {
    // Pieces have a fixed size, so that a compressed file is the same at any thread count.
    const std::size_t piece_rows = std::max<std::size_t>(1, (1 << 14) / answers.columns);
    constexpr std::size_t pieces_at_once = 64;
    for (std::size_t first = 0; first < answers.rows; first += piece_rows * pieces_at_once) {
        const std::size_t left = (answers.rows - first + piece_rows - 1) / piece_rows;
        std::vector<std::string> pieces(std::min(left, pieces_at_once));
        parallel_for(pieces.size(), [&](std::size_t piece) {
            const std::size_t begin = first + piece * piece_rows;
            std::string text;
            for (std::size_t r = begin; r < std::min(begin + piece_rows, answers.rows); ++r) {
                echo(text, r);
                for (const double value : answers.row(r)) {
                    append_csv_number(text, value);
                    text += ',';
                }
                text.back() = '\n';
            }
            pieces[piece] = packed(std::move(text));
        });
        for (const std::string& piece : pieces) {
            write(piece);
        }
    }
}

void PredictionFile::commit() {
    if (parquet_) {
        parquet_->commit(input_columns_);
    } else if (file_) {
        file_->commit();
    }
}

std::string PredictionFile::packed(std::string text) const {
    return compressed_ ? gzip_member(text) : std::move(text);
}

void PredictionFile::write(std::string_view bytes) {
    if (parquet_) {
        parquet_->write(bytes);
    } else if (file_) {
        file_->write(bytes);
    } else if (std::fwrite(bytes.data(), 1, bytes.size(), stdout) != bytes.size()) {
        throw std::runtime_error("cannot write the predictions to standard output");
    }
}

}  // namespace bnf
