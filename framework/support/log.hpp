// Messages for the user, on standard error. All calls are thread-safe.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace bnf::log {

/// Hides notes and the status line. Warnings still show.
void set_quiet(bool quiet);
bool quiet();

/// Sends each line here in place of standard error; an empty function restores that.
void redirect(std::function<void(std::string_view)> sink);

void note(std::string_view message);

/// A repeated warning is shown once.
void warn(std::string_view message);

/// The warnings so far, in order.
std::vector<std::string> warnings();
/// From now on, each may be shown again.
void forget_warnings();

bool on_terminal();

/// On a terminal, replaces the last line, which other messages write above. Empty text clears it.
void status(std::string_view text);

}  // namespace bnf::log
