// Open MPI lets each process that mpirun starts join the job once, so in a script only the first
// bnf command can use it. Later ones pass their messages as files, in the job's own temporary
// folder.
#pragma once

#include "study/mpi/transport.hpp"

#include <memory>

namespace bnf {

/// Null for this rank's first command. Throws an InputError for a later one if the ranks are on
/// several machines.
std::unique_ptr<Transport> transport_for_later_command();

}  // namespace bnf
