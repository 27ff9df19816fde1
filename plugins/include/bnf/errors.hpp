// What a plugin throws. A message says what is wrong, where, and how to mend it.
#pragma once

#include <stdexcept>

namespace bnf {

/// The user's settings or data are wrong. The command exits with status 2.
class InputError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// Sound input could not be fitted: training diverged, or the model cannot handle such data. A
/// study records the cause and goes on, and the command exits with status 1. Any other
/// std::exception is treated alike.
class FitError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

}  // namespace bnf
