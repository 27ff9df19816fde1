// All that bnf needs of MPI: strings between ranks. The module lib/bnf/mpi.so provides it.
#pragma once

#include <optional>
#include <string>

namespace bnf {

/// Any thread may call, but only one at a time.
class Transport {
public:
    struct Message {
        int sender = 0;
        std::string bytes;
    };

    virtual ~Transport() = default;

    virtual void send(int rank, const std::string& bytes) = 0;

    /// The next message from any rank, if one has come. Never waits for one.
    virtual std::optional<Message> receive() = 0;

    /// Every rank calls this last. If one ends without it, mpirun stops the others.
    virtual void finalise() = 0;
};

/// The module's one symbol, `bnf_open_transport`. It starts MPI.
using OpenTransport = Transport* (*)();

}  // namespace bnf
