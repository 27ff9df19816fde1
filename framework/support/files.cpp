#include "support/files.hpp"

#include <bnf/errors.hpp>

#include <fcntl.h>
#include <fmt/core.h>
#include <glob.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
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

std::vector<std::string> files_matching(const fs::path& folder, const std::string& pattern) {
    std::error_code absent;
    if (pattern.find_first_of("*?[") == std::string::npos || fs::exists(folder / pattern, absent)) {
        return {};
    }
    std::string literal;
    for (const char letter : folder.string()) {
        literal.append(std::strchr("*?[\\", letter) != nullptr ? 1 : 0, '\\').push_back(letter);
    }
    glob_t found{};
    ::glob((fs::path(literal) / pattern).c_str(), GLOB_NOSORT, nullptr, &found);
    std::vector<std::string> files(found.gl_pathv, found.gl_pathv + found.gl_pathc);
    ::globfree(&found);
    std::erase_if(files, [&](const std::string& file) { return fs::is_directory(file, absent); });
    std::sort(files.begin(), files.end());
    return files;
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
        descriptor_ = ::open(temporary_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
                             fs::exists(status) ? 0600 : 0666);
        if (struct stat old{}; descriptor_ >= 0 && ::stat(destination_.c_str(), &old) == 0) {
            // What the old file's group was allowed must not pass to another group.
            const bool same_group = ::fchown(descriptor_, old.st_uid, old.st_gid) == 0 ||
                                    ::fchown(descriptor_, static_cast<uid_t>(-1), old.st_gid) == 0;
            permissions_ = status.permissions() &
                           (same_group ? fs::perms::all : fs::perms::all & ~fs::perms::group_all);
        }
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
    if (std::error_code unsupported; permissions_) {
        fs::permissions(temporary_, *permissions_, unsupported);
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
