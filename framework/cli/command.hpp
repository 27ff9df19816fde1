// A command of `bnf`, declared in one place: its help and its parsing both come from this.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace bnf::cli {

struct Flag {
    std::string name{};   ///< without the dashes
    std::string value{};  ///< as the help shows it, such as FILE; empty for a switch
    std::string help{};
    bool repeatable = false;
};

/// What was given on the command line. Whatever is missing or unreadable throws an InputError.
class Arguments {
public:
    const std::vector<std::string>& operands() const { return operands_; }

    bool has(const std::string& flag) const { return flags_.contains(flag); }
    const std::string& value(const std::string& flag) const;
    std::optional<std::string> given(const std::string& flag) const;
    std::string value_or(const std::string& flag, const std::string& otherwise) const {
        return given(flag).value_or(otherwise);
    }
    /// Each value of a repeatable flag, in order.
    std::vector<std::string> values(const std::string& flag) const;
    /// From all its values, each of which may be a list with commas.
    std::vector<double> numbers(const std::string& flag) const;
    std::optional<std::uint64_t> whole_number(const std::string& flag, std::uint64_t least,
                                              std::uint64_t most) const;

private:
    friend struct Command;

    std::vector<std::string> operands_;
    std::map<std::string, std::vector<std::string>> flags_;
};

struct Command {
    std::string name{};
    std::string summary{};      ///< one line, for `bnf --help`
    std::string usage{};        ///< what follows `bnf NAME`
    std::string description{};  ///< lines of at most 80 columns, with examples
    std::size_t least_operands = 1;
    std::size_t most_operands = 1;
    std::vector<Flag> flags{};  ///< besides common_flags()
    /// Returns the exit status. An InputError makes it 2, and any other exception 1.
    int (*run)(const Arguments&) = nullptr;

    Arguments parse(const std::vector<std::string>& words) const;
    std::string help() const;
};

/// The flags that every command takes.
std::vector<Flag> common_flags();

/// All the commands, in the order of the help. Each is defined in NAME_command.cpp.
std::vector<Command> commands();

Command run_command();
Command init_command();
Command fit_command();
Command predict_command();
Command fill_command();
Command explain_command();
Command update_command();
Command variogram_command();
Command plugins_command();

}  // namespace bnf::cli
