#include "io/input.hpp"

#include "table/limits.hpp"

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

void check_size(std::size_t bytes, const std::string& name, const Settings& settings) {
    if (bytes > settings.size_limit) {
        throw InputError(fmt::format(
            "{} holds more than the limit of {} GB; if it is the right file and memory allows, {}",
            name, double(settings.size_limit) / 1e9, settings.advice("max_gigabytes", "N")));
    }
}

OpenFile copy_of_stream(const std::string& path, const std::string& name,
                        const Settings& settings) {
    const OpenFile opened(path == "-" ? nullptr : std::fopen(path.c_str(), "rb"));
    std::FILE* from = path == "-" ? stdin : opened.get();
    if (from == nullptr) {
        refuse_unreadable(name);
    }
    OpenFile copy(std::tmpfile());
    std::string block(1 << 16, '\0');
    std::size_t total = 0;
    bool written = copy != nullptr;
    while (const std::size_t got = written ? std::fread(block.data(), 1, block.size(), from) : 0) {
        check_size(total += got, name, settings);
        written = std::fwrite(block.data(), 1, got, copy.get()) == got;
    }
    if (std::ferror(from) != 0) {
        refuse_unreadable(name);
    }
    if (!written || std::fflush(copy.get()) != 0) {
        throw InputError(fmt::format("cannot keep a temporary copy of {}: {}; name a file instead",
                                     name, std::strerror(errno)));
    }
    return copy;
}

/// A stream can be read only once, but each variant of a study reads its data anew.
std::string path_of_copy(const std::string& path, const std::string& name,
                         const Settings& settings) {
    static std::mutex mutex;
    static std::map<std::string, OpenFile> copies;
    const std::scoped_lock lock(mutex);
    OpenFile& copy = copies[path];
    if (!copy) {
        copy = copy_of_stream(path, name, settings);
    }
    return fmt::format("/dev/fd/{}", ::fileno(copy.get()));
}

bool starts_like_netcdf(std::string_view bytes) {
    return bytes.starts_with("CDF\x01") || bytes.starts_with("CDF\x02") ||
           bytes.starts_with("CDF\x05") || bytes.starts_with("\x89HDF");
}

void refuse_other_formats(std::string_view bytes, const std::string& name) {
    constexpr std::array<std::pair<std::string_view, std::string_view>, 8> formats{{
        {"PK\x03\x04", "a spreadsheet or a zip archive; save the table as CSV, or unpack it"},
        {"\xD0\xCF\x11\xE0", "an Excel workbook; save the sheet as CSV"},
        {"PAR1\x15", "a Parquet file; save the table as CSV"},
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
    if (starts_like_netcdf(bytes)) {
        throw InputError(
            fmt::format("{} is NetCDF, where text is needed; if it is gzipped, unpack it", name));
    }
}

}  // namespace

Input::Input(const std::string& path, const Settings& settings) : name_(path), path_(path) {
    namespace fs = std::filesystem;
    std::error_code error;
    const fs::file_status status = fs::status(path, error);
    if (path == "-" || (!fs::exists(status) && fs::path(path).filename() == "-")) {
        name_ = "standard input";
        path_ = path_of_copy("-", name_, settings);
    } else if (error || fs::is_directory(status)) {
        errno = error ? error.value() : EISDIR;
        refuse_unreadable(name_);
    } else if (fs::is_regular_file(status)) {
        check_size(fs::file_size(path), name_, settings);
        // An absolute path is shortened where the reader of a message would not lose by it.
        const fs::path near = fs::path(path).lexically_relative(fs::current_path(error));
        name_ = near.empty() || *near.begin() == ".." ? name_ : near.string();
    } else {
        path_ = path_of_copy(path, name_, settings);
    }
}

bool Input::is_netcdf() const {
    const OpenFile file(std::fopen(path_.c_str(), "rb"));
    std::array<char, 4> start{};
    return file && starts_like_netcdf({start.data(), std::fread(start.data(), 1, 4, file.get())});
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
    check_size(unpacked_, name_, settings_);
    if (unpacked_ > ratio_checked_from &&
        unpacked_ / packing_ratio_limit > static_cast<std::size_t>(::gzoffset(file_.get()))) {
        throw InputError(fmt::format(
            "{} unpacks to more than {} times its size, which is the limit; if it is the right "
            "file, unpack it first",
            name_, packing_ratio_limit));
    }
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
