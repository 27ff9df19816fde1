// The flags that all commands share, as the API takes them.
#pragma once

#include "cli/command.hpp"

#include <bnf/commands.hpp>

namespace bnf::cli {

/// From --set, --data-dir or BNF_DATA_DIR, and --plugin-path followed by BNF_PLUGIN_PATH.
api::Common common_options(const Arguments& arguments);

/// The first operand, with --only and the common options.
api::ExperimentFile experiment_file(const Arguments& arguments);

/// To standard output at once, so that it keeps its place among the notes on standard error.
void print(std::string_view text);

}  // namespace bnf::cli
