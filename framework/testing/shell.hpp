// Running the real command in a scratch folder, as a user would.
#pragma once

#include <filesystem>
#include <optional>
#include <string>

namespace bnf::testing {

struct Outcome {
    int status = 0;
    std::string out;
    std::string err;
};

/// A temporary folder that is removed with this object.
class Scratch {
public:
    Scratch();
    Scratch(const Scratch&) = delete;
    Scratch& operator=(const Scratch&) = delete;
    ~Scratch();

    const std::filesystem::path& path() const { return path_; }
    std::filesystem::path write(const std::string& name, std::string_view content) const;
    std::string read(const std::string& name) const;
    bool has(const std::string& name) const;

    /// Runs a shell command here, with this build's `bnf` first on the PATH.
    Outcome run(const std::string& command) const;

private:
    std::filesystem::path path_;
};

/// The root of the source tree.
std::filesystem::path source_folder();

/// A file of the paper's data, from BNF_DATA_DIR. If it is absent, prints a line that starts with
/// "SKIPPED", and the test should return.
std::optional<std::filesystem::path> paper_data(const std::string& name);

}  // namespace bnf::testing
