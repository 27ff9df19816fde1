#include "study/mpi/transport.hpp"

#include <mpi.h>

#include <climits>
#include <stdexcept>

namespace bnf {
namespace {

// MPI's default handler ends the job on any error, so no call's result needs checking.
class MpiTransport final : public Transport {
public:
    MpiTransport() {
        int provided = 0;
        MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
        if (provided < MPI_THREAD_SERIALIZED) {
            throw std::runtime_error("this MPI library was built without support for threads");
        }
    }

    void send(int rank, const std::string& bytes) override {
        if (bytes.size() > INT_MAX) {
            throw std::runtime_error("a member of over 2 GiB cannot be sent to another rank");
        }
        MPI_Send(bytes.data(), static_cast<int>(bytes.size()), MPI_BYTE, rank, 0, MPI_COMM_WORLD);
    }

    std::optional<Message> receive() override {
        int arrived = 0;
        MPI_Status status;
        MPI_Iprobe(MPI_ANY_SOURCE, 0, MPI_COMM_WORLD, &arrived, &status);
        if (arrived == 0) {
            return std::nullopt;
        }
        int size = 0;
        MPI_Get_count(&status, MPI_BYTE, &size);
        Message message{status.MPI_SOURCE, std::string(static_cast<std::size_t>(size), '\0')};
        MPI_Recv(message.bytes.data(), size, MPI_BYTE, message.sender, 0, MPI_COMM_WORLD,
                 MPI_STATUS_IGNORE);
        return message;
    }

    void finalise() override { MPI_Finalize(); }
};

}  // namespace
}  // namespace bnf

extern "C" __attribute__((visibility("default"))) bnf::Transport* bnf_open_transport() {
    return new bnf::MpiTransport();
}
