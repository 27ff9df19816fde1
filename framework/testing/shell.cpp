#include "testing/shell.hpp"

#include "support/files.hpp"
#include "support/installation.hpp"

#include <fmt/core.h>
#include <sys/wait.h>

#include <cstdlib>

namespace bnf::testing {

namespace fs = std::filesystem;

Scratch::Scratch() {
    std::string pattern = fs::temp_directory_path() / "bnf-test-XXXXXX";
    if (::mkdtemp(pattern.data()) == nullptr) {
        throw std::runtime_error("cannot make a scratch folder");
    }
    path_ = pattern;
}

Scratch::~Scratch() {
    std::error_code ignored;
    fs::remove_all(path_, ignored);
}

fs::path Scratch::write(const std::string& name, std::string_view content) const {
    fs::create_directories((path_ / name).parent_path());
    write_file(path_ / name, content);
    return path_ / name;
}

std::string Scratch::read(const std::string& name) const {
    return read_file(path_ / name, std::size_t{1} << 30);
}

bool Scratch::has(const std::string& name) const {
    return fs::exists(path_ / name);
}

Outcome Scratch::run(const std::string& command) const {
    const Scratch streams;
    const std::string script = fmt::format(
        "cd '{0}' && PATH='{1}/bin':\"$PATH\" && ( {2}\n) >'{3}/out' 2>'{3}/err' </dev/null",
        path_.string(), installation_prefix().string(), command, streams.path().string());
    // NOLINTNEXTLINE(bugprone-command-processor): the tests are written as shell commands.
    const int result = std::system(script.c_str());
    return {WIFEXITED(result) ? WEXITSTATUS(result) : -1, streams.read("out"), streams.read("err")};
}

fs::path source_folder() {
    // The build tree links its presets to the source tree's.
    return fs::canonical(share_folder() / "presets").parent_path();
}

std::optional<fs::path> paper_data(const std::string& name) {
    const char* folder = std::getenv("BNF_DATA_DIR");
    if (folder != nullptr && fs::exists(fs::path(folder) / name)) {
        return fs::absolute(fs::path(folder) / name);
    }
    fmt::print("SKIPPED: a test needs {}, which is not in BNF_DATA_DIR\n", name);
    return std::nullopt;
}

}  // namespace bnf::testing
