// The files of a zip archive, through libzip.
#pragma once

#include "io/input.hpp"

#include <bnf/function_ref.hpp>

struct zip;

namespace bnf::table {

class ZipArchive {
public:
    /// Refuses an archive whose files are together past the limits on unpacking.
    ZipArchive(const Input& input, const Settings& settings);

    const std::string& name() const { return name_; }
    /// Sorted, and without folders.
    const std::vector<std::string>& names() const { return names_; }
    bool has(const std::string& member) const;

    /// Hands over a file's bytes in pieces.
    void read(const std::string& member, FunctionRef<void(std::string_view)> take) const;
    TemporaryFile unpack(const std::string& member) const;

private:
    std::string name_;
    std::shared_ptr<zip> archive_;
    std::vector<std::string> names_;
};

}  // namespace bnf::table
