#include "cli/command.hpp"

#include "support/suggest.hpp"

#include <bnf/errors.hpp>

#include <fmt/core.h>
#include <boost/program_options/errors.hpp>
#include <boost/program_options/options_description.hpp>
#include <boost/program_options/parsers.hpp>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <sstream>

namespace bnf::cli {

namespace po = boost::program_options;

namespace {

po::options_description described(const std::string& title, const std::vector<Flag>& flags) {
    constexpr unsigned line_length = 80;
    constexpr unsigned least_help_length = 50;
    po::options_description options(title, line_length, least_help_length);
    for (const Flag& flag : flags) {
        const std::string name = flag.name == "help" ? "help,h" : flag.name;
        if (flag.value.empty()) {
            options.add_options()(name.c_str(), flag.help.c_str());
        } else {
            options.add_options()(name.c_str(), po::value<std::string>()->value_name(flag.value),
                                  flag.help.c_str());
        }
    }
    return options;
}

std::vector<po::option> parsed_words(const std::vector<std::string>& words,
                                     const std::vector<Flag>& flags) {
    // An abbreviation that works today would break when a flag is added.
    constexpr int style =
        po::command_line_style::default_style & ~po::command_line_style::allow_guessing;
    const po::options_description options = described("", flags);
    try {
        return po::command_line_parser(words).options(options).style(style).run().options;
    } catch (const po::unknown_option& error) {
        std::vector<std::string> names(flags.size());
        std::transform(flags.begin(), flags.end(), names.begin(),
                       [](const Flag& flag) { return "--" + flag.name; });
        throw InputError(fmt::format("unknown option {}; {}", error.get_option_name(),
                                     suggest(error.get_option_name(), names)));
    } catch (const po::error& error) {
        throw InputError(error.what());
    }
}

template <class Number>
bool read_number(std::string_view text, Number& number) {
    const auto parsed = std::from_chars(text.data(), text.data() + text.size(), number);
    return parsed.ec == std::errc() && parsed.ptr == text.data() + text.size();
}

}  // namespace

const std::string& Arguments::value(const std::string& flag) const {
    if (!has(flag)) {
        throw InputError(fmt::format("this command needs --{}; see its --help", flag));
    }
    return flags_.at(flag).at(0);
}

std::optional<std::string> Arguments::given(const std::string& flag) const {
    return has(flag) ? std::optional(value(flag)) : std::nullopt;
}

std::vector<std::string> Arguments::values(const std::string& flag) const {
    return has(flag) ? flags_.at(flag) : std::vector<std::string>{};
}

std::vector<double> Arguments::numbers(const std::string& flag) const {
    std::vector<double> all;
    for (const std::string& list : values(flag)) {
        std::istringstream items(list + ",");
        for (std::string item; std::getline(items >> std::ws, item, ',');) {
            double& number = all.emplace_back();
            if (!read_number(item, number) || !std::isfinite(number)) {
                throw InputError(
                    fmt::format("--{} takes numbers with commas between them, and '{}' is not one",
                                flag, item));
            }
        }
    }
    return all;
}

std::optional<std::uint64_t> Arguments::whole_number(const std::string& flag, std::uint64_t least,
                                                     std::uint64_t most) const {
    if (!has(flag)) {
        return std::nullopt;
    }
    std::uint64_t number = 0;
    if (!read_number(value(flag), number) || number < least || number > most) {
        throw InputError(fmt::format("--{} takes a whole number from {} to {}, not '{}'", flag,
                                     least, most, value(flag)));
    }
    return number;
}

Arguments Command::parse(const std::vector<std::string>& words) const {
    std::vector<Flag> all = common_flags();
    all.insert(all.begin(), flags.begin(), flags.end());
    Arguments arguments;
    for (const po::option& word : parsed_words(words, all)) {
        const std::string given = word.value.empty() ? "" : word.value.front();
        if (word.position_key >= 0) {
            arguments.operands_.push_back(given);
            continue;
        }
        const Flag& flag = *std::find_if(
            all.begin(), all.end(), [&](const Flag& each) { return each.name == word.string_key; });
        if (!flag.value.empty() && (given.empty() || given.starts_with("--"))) {
            throw InputError(fmt::format("--{} must be followed by {}", flag.name, flag.value));
        }
        if (arguments.has(flag.name) && !flag.repeatable && !flag.value.empty()) {
            throw InputError(fmt::format("--{} is given twice", flag.name));
        }
        arguments.flags_[flag.name].push_back(given);
    }
    const std::size_t count = arguments.operands_.size();
    const bool asks = arguments.has("help") || arguments.has("version");
    if (!asks && (count < least_operands || count > most_operands)) {
        throw InputError(fmt::format("{}\nusage: bnf {} {}",
                                     count > most_operands
                                         ? "unexpected '" + arguments.operands_[most_operands] + "'"
                                         : "an argument is missing",
                                     name, usage));
    }
    return arguments;
}

std::string Command::help() const {
    std::ostringstream text;
    text << "usage: bnf " << name << ' ' << usage << "\n\n" << description << '\n';
    if (!flags.empty()) {
        text << described("Options", flags) << '\n';
    }
    text << described("Common options", common_flags());
    return text.str();
}

std::vector<Flag> common_flags() {
    return {
        {"set", "KEY=VALUE",
         "change one setting of the experiment, as in model.width=128; may be repeated", true},
        {"threads", "N", "use N threads (default: one for each core); results do not depend on it"},
        {"data-dir", "DIR", "look for data files here too (default: $BNF_DATA_DIR)"},
        {"plugin-path", "DIR",
         "load the plugins in this folder too, like those in $BNF_PLUGIN_PATH; may be repeated",
         true},
        {"quiet", "", "show no progress or notes, only warnings"},
        {"help", "", "show this help"},
        {"version", "", "show the version"}};
}

}  // namespace bnf::cli
