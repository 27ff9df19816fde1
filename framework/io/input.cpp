#include "io/input.hpp"

#include "io/memory.hpp"
#include "table/limits.hpp"
#include "table/text.hpp"

#include <fmt/core.h>
#include <zlib.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <map>
#include <mutex>

namespace bnf::table {
namespace {

using namespace std::string_view_literals;

struct CloseFile {
    void operator()(std::FILE* file) const { std::fclose(file); }
};
using OpenFile = std::unique_ptr<std::FILE, CloseFile>;

[[noreturn]] void refuse_unreadable(const std::string& name) {
    throw InputError(fmt::format("cannot read {}: {}", name, std::strerror(errno)));
}

TemporaryFile copy_of_stream(const std::string& path, const std::string& name,
                             const Settings& settings) {
    const OpenFile opened(path == "-" ? nullptr : std::fopen(path.c_str(), "rb"));
    std::FILE* from = path == "-" ? stdin : opened.get();
    if (from == nullptr) {
        refuse_unreadable(name);
    }
    TemporaryFile copy(name);
    std::string block(1 << 16, '\0');
    std::size_t total = 0;
    while (const std::size_t got = std::fread(block.data(), 1, block.size(), from)) {
        total += got;
        check_unpacked_size(total, total, name, settings);
        copy.write({block.data(), got});
    }
    if (std::ferror(from) != 0) {
        refuse_unreadable(name);
    }
    return copy;
}

/// A stream can be read only once, but each variant of a study reads its data anew.
std::string path_of_copy(const std::string& path, const std::string& name,
                         const Settings& settings) {
    static std::mutex mutex;
    static std::map<std::string, TemporaryFile> copies;
    const std::scoped_lock lock(mutex);
    if (!copies.contains(path)) {
        copies.emplace(path, copy_of_stream(path, name, settings));
    }
    return copies.at(path).path();
}

FileKind kind_of(std::string_view bytes) {
    using enum FileKind;
    for (const auto& [start, kind] : {std::pair{"CDF\x01"sv, netcdf},
                                      {"CDF\x02"sv, netcdf},
                                      {"CDF\x05"sv, netcdf},
                                      {"\x89HDF"sv, netcdf},
                                      {"PK\x03\x04"sv, zip},
                                      {"PK\x05\x06"sv, zip},
                                      {"\xD0\xCF\x11\xE0"sv, old_workbook},
                                      {"PAR1\x15"sv, parquet},
                                      {"\0\0\x27\x0A"sv, features},
                                      {"SQLite format 3\0"sv, features},
                                      {"II*\0"sv, raster},
                                      {"MM\0*"sv, raster},
                                      {"II+\0"sv, raster},
                                      {"MM\0+"sv, raster},
                                      {"ncols "sv, raster},
                                      {"NCOLS "sv, raster}}) {
        if (bytes.starts_with(start)) {
            return kind;
        }
    }
    return trimmed(bytes).starts_with('{') && bytes.find("\"Feature") != std::string_view::npos
               ? geojson
               : text;
}

void refuse_other_formats(std::string_view bytes, const std::string& name) {
    constexpr std::array<std::pair<std::string_view, std::string_view>, 5> formats{{
        {"BZh91AY", "packed with bzip2; unpack it, or use gzip"},
        {"\xFD\x37zXZ", "packed with xz; unpack it, or use gzip"},
        {"\x28\xB5\x2F\xFD", "packed with zstd; unpack it, or use gzip"},
        {"\x1F\x8B", "packed twice; unpack it once"},
        {"<!DOCTYPE", "a web page, not a table; download the raw file"},
    }};
    for (const auto& [start, what] : formats) {
        if (bytes.starts_with(start)) {
            throw InputError(fmt::format("{} is {}", name, what));
        }
    }
    if (kind_of(bytes) != FileKind::text) {
        throw InputError(
            fmt::format("{} is gzipped, and only delimited text may be; unpack it", name));
    }
}

}  // namespace

TemporaryFile::TemporaryFile(std::string name)
    : name_(std::move(name)), file_(OpenFile(std::tmpfile())) {
    if (!file_) {
        fail();
    }
}

void TemporaryFile::fail() const {
    throw std::runtime_error(
        fmt::format("cannot keep a temporary copy of {}: {}", name_, std::strerror(errno)));
}

void TemporaryFile::write(std::string_view bytes) {
    if (std::fwrite(bytes.data(), 1, bytes.size(), file_.get()) != bytes.size()) {
        fail();
    }
}

std::string TemporaryFile::path() const {
    if (std::fflush(file_.get()) != 0) {
        fail();
    }
    return fmt::format("/dev/fd/{}", ::fileno(file_.get()));
}

void check_unpacked_size(std::size_t bytes, std::size_t packed, const std::string& name,
                         const Settings& settings) {
    if (bytes > settings.size_limit) {
        throw InputError(fmt::format(
            "{} holds more than the limit of {} GB; if it is the right file and memory allows, {}",
            name, double(settings.size_limit) / 1e9, settings.advice("max_gigabytes", "N")));
    }
    if (bytes > ratio_checked_from && bytes / packing_ratio_limit > packed) {
        throw InputError(fmt::format(
            "{} unpacks to more than {} times its size, which is the limit; if it is the right "
            "file, unpack it first, or save its table as CSV",
            name, packing_ratio_limit));
    }
}

Input::Input(const std::string& path, const Settings& settings) : name_(path), path_(path) {
    namespace fs = std::filesystem;
    std::error_code error;
    const fs::file_status status = fs::status(path, error);
    if (const auto table = table_in_memory(path)) {
        name_ = table->source;
    } else if (path == "-" || (!fs::exists(status) && fs::path(path).filename() == "-")) {
        name_ = "standard input";
        path_ = path_of_copy("-", name_, settings);
    } else if (error || fs::is_directory(status)) {
        errno = error ? error.value() : EISDIR;
        refuse_unreadable(name_);
    } else if (fs::is_regular_file(status)) {
        check_unpacked_size(fs::file_size(path), SIZE_MAX, name_, settings);
        // An absolute path is shortened where the reader of a message would not lose by it.
        const fs::path near = fs::path(path).lexically_relative(fs::current_path(error));
        name_ = near.empty() || *near.begin() == ".." ? name_ : near.string();
    } else {
        path_ = path_of_copy(path, name_, settings);
    }
}

FileKind Input::kind() const {
    const OpenFile file(std::fopen(path_.c_str(), "rb"));
    std::array<char, 1024> start{};
    return kind_of(
        {start.data(), file ? std::fread(start.data(), 1, start.size(), file.get()) : 0});
}

TextStream::TextStream(const Input& input, const Settings& settings)
    : name_(input.name()),
      settings_(settings),
      file_(::gzopen(input.path().c_str(), "rb"), ::gzclose),
      block_(1 << 16, '\0') {
    if (!file_) {
        refuse_unreadable(name_);
    }
}

std::string_view TextStream::next_bytes() {
    const int got = ::gzread(file_.get(), block_.data(), static_cast<unsigned>(block_.size()));
    int status = Z_OK;
    ::gzerror(file_.get(), &status);
    if (status == Z_ERRNO) {
        refuse_unreadable(name_);
    }
    if (got < 0 || status != Z_OK) {
        throw InputError(fmt::format("{} is a gzip file that is {}; copy or pack it again", name_,
                                     status == Z_BUF_ERROR ? "cut short" : "damaged"));
    }
    unpacked_ += static_cast<std::size_t>(got);
    check_unpacked_size(unpacked_, static_cast<std::size_t>(::gzoffset(file_.get())), name_,
                        settings_);
    return {block_.data(), static_cast<std::size_t>(got)};
}

void TextStream::choose_encoding(std::string_view first_bytes) {
    refuse_other_formats(first_bytes, name_);
    std::string encoding = wide_encoding(first_bytes);
    if (encoding.empty() && !first_bytes.starts_with("\xEF\xBB\xBF"sv)) {
        encoding = settings_.form.encoding;
    }
    if (!encoding.empty()) {
        transcoder_ = std::make_unique<Transcoder>(encoding, name_);
    }
}

bool TextStream::append_to(std::string& text) {
    const bool first = unpacked_ == 0;
    const std::string_view bytes = next_bytes();
    if (first) {
        choose_encoding(bytes);
    }
    if (!transcoder_) {
        text += bytes;
    } else if (bytes.empty()) {
        transcoder_->finish();
    } else {
        transcoder_->append(bytes, text);
    }
    return !bytes.empty();
}

}  // namespace bnf::table
