#include "study/file_transport.hpp"

#include "study/ranks.hpp"
#include "support/files.hpp"

#include <bnf/errors.hpp>

#include <fmt/core.h>

#include <cstdlib>

namespace bnf {
namespace {

class FileTransport final : public Transport {
public:
    explicit FileTransport(std::string prefix)
        : prefix_(std::move(prefix)), sent_(rank_count()), received_(rank_count()) {}

    void send(int rank, const std::string& bytes) override {
        write_file(file_of(this_rank(), rank, sent_.at(rank)++), bytes);
    }

    std::optional<Message> receive() override {
        for (std::size_t tried = 0; tried < received_.size(); ++tried) {
            sender_ = (sender_ + 1) % received_.size();
            if (const std::filesystem::path file =
                    file_of(sender_, this_rank(), received_[sender_]);
                exists(file)) {
                Message message{int(sender_), read_file(file, SIZE_MAX)};
                std::filesystem::remove(file);
                ++received_[sender_];
                return message;
            }
        }
        return std::nullopt;
    }

    void finalise() override {}

private:
    std::string file_of(std::size_t from, std::size_t to, std::size_t number) const {
        return fmt::format("{}-from-{}-to-{}-{}", prefix_, from, to, number);
    }

    std::string prefix_;
    std::vector<std::size_t> sent_, received_;  ///< by the other rank
    std::size_t sender_ = 0;                    ///< the senders are heard in turn
};

}  // namespace

std::unique_ptr<Transport> transport_for_later_command() {
    const char* folder = std::getenv("PMIX_SERVER_TMPDIR");
    const char* job = std::getenv("PMIX_NAMESPACE");
    if (folder == nullptr || job == nullptr) {
        return nullptr;
    }
    // Each command of each rank leaves a mark, which mpirun removes at the end with its folder.
    const auto prefix = [&](int command) {
        return fmt::format("{}/bnf-{}-command-{}", folder, job, command);
    };
    int command = 0;
    for (std::error_code error;
         !std::filesystem::create_directory(fmt::format("{}-rank-{}", prefix(command), this_rank()),
                                            error) &&
         !error;) {
        ++command;
    }
    if (command > 0 && ranks_on_this_machine() < rank_count()) {
        throw InputError(
            "across several machines, mpirun can serve only the first bnf command of a script; "
            "start each command with an mpirun of its own");
    }
    return command == 0 ? nullptr : std::make_unique<FileTransport>(prefix(command));
}

}  // namespace bnf
