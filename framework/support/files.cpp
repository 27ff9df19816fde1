#include "support/files.hpp"

#include <bnf/errors.hpp>

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <memory>
#include <random>
#include <utility>

namespace bnf {

namespace fs = std::filesystem;

std::string read_file(const fs::path& path, std::size_t limit) {
    const auto unreadable = [&] {
        return InputError(fmt::format("cannot read {}: {}", path.string(), std::strerror(errno)));
    };
    const auto too_large = [&] {
        return InputError(fmt::format("{} is larger than the limit of {} bytes for such a file",
                                      path.string(), limit));
    };
    const auto close = [](std::FILE* open) { std::fclose(open); };
    const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "rb"), close);
    if (!file) {
        throw unreadable();
    }
    std::string bytes;
    std::error_code unsized;
    if (const auto size = fs::file_size(path, unsized); !unsized) {
        if (size > limit) {
            throw too_large();
        }
        bytes.reserve(size);
    }
    std::array<char, 1 << 16> block{};
    while (const std::size_t got = std::fread(block.data(), 1, block.size(), file.get())) {
        bytes.append(block.data(), got);
        if (bytes.size() > limit) {
            throw too_large();
        }
    }
    if (std::ferror(file.get()) != 0) {
        throw unreadable();
    }
    return bytes;
}

AtomicFile::AtomicFile(fs::path destination) : destination_(std::move(destination)) {
    std::error_code absent;
    const fs::file_status status = fs::status(destination_, absent);
    if (fs::exists(status) && !fs::is_regular_file(status)) {
        descriptor_ = ::open(destination_.c_str(), O_WRONLY | O_CLOEXEC);
    } else {
        if (fs::exists(status) && fs::is_symlink(destination_)) {
            destination_ = fs::canonical(destination_);
        }
        temporary_ =
            destination_.parent_path() / fmt::format(".bnf-{:08x}.part", std::random_device()());
        descriptor_ = ::open(temporary_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    }
    if (descriptor_ < 0) {
        throw InputError(
            fmt::format("cannot write {}: {}; name a file in a folder that exists and is writable",
                        destination_.string(), std::strerror(errno)));
    }
}

AtomicFile::~AtomicFile() {
    if (descriptor_ >= 0) {
        ::close(descriptor_);
    }
    if (!temporary_.empty()) {
        ::unlink(temporary_.c_str());
    }
}

void AtomicFile::fail() const {
    throw std::runtime_error(fmt::format("cannot write {}: {}; what was there before is unchanged",
                                         destination_.string(), std::strerror(errno)));
}

void AtomicFile::write(std::string_view bytes) {
    while (!bytes.empty()) {
        const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
        if (written >= 0) {
            bytes.remove_prefix(static_cast<std::size_t>(written));
        } else if (errno != EINTR) {
            fail();
        }
    }
}

void AtomicFile::commit() {
    if (temporary_.empty()) {
        return;
    }
    if (::fsync(descriptor_) != 0 || ::close(std::exchange(descriptor_, -1)) != 0 ||
        std::rename(temporary_.c_str(), destination_.c_str()) != 0) {
        fail();
    }
    temporary_.clear();
}

void write_file(const fs::path& path, std::string_view bytes) {
    AtomicFile file(path);
    file.write(bytes);
    file.commit();
}

}  // namespace bnf
