// The one place where threads are started.
#pragma once

#include <bnf/function_ref.hpp>

#include <cstddef>

namespace bnf {

/// 0 means one for each core.
void set_threads(std::size_t count);

/// How many threads parallel_for() would use here: 1 inside another.
std::size_t threads();

/// See Host::parallel_for(). A single task runs on the calling thread, and may itself use them all.
void parallel_for(std::size_t count, FunctionRef<void(std::size_t)> task);

}  // namespace bnf
