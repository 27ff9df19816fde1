#include "study/helping_ranks.hpp"

#include "numerics/hash.hpp"
#include "study/ranks.hpp"
#include "support/files.hpp"

#include <fmt/core.h>

#include <cstdlib>
#include <utility>

namespace bnf {
namespace {

/// A script under mpirun may give each rank points of its own, or none; so ranks work together only
/// if mpirun itself started one bnf command for all.
bool ranks_share_this_command() {
    const char* program = std::getenv("OMPI_COMMAND");
    const char* commands = std::getenv("OMPI_NUM_APP_CTX");
    return rank_count() > 1 && program != nullptr &&
           std::filesystem::path(program).filename() == "bnf" &&
           (commands == nullptr || std::string_view(commands) == "1");
}

/// A question starts with the model's digest, and an empty one ends the work. A reply starts with
/// a letter: A for answers, I for bad input, F for any other failure.
class RankHelpers final : public Helpers {
public:
    RankHelpers(Transport& transport, std::string digest)
        : transport_(transport),
          digest_(std::move(digest)),
          awaited_(rank_count() - 1),
          replies_(awaited_.size()) {}

    std::size_t count() const override { return rank_count() - 1; }

    void ask(std::size_t helper, const std::string& question) override {
        transport_.send(int(helper) + 1, digest_ + question);
        awaited_[helper] = true;
    }

    std::string reply(std::size_t helper) override {
        await(helper);
        const std::string bytes = std::exchange(replies_[helper], {});
        if (bytes.starts_with('I')) {
            throw InputError(bytes.substr(1));
        }
        if (bytes.starts_with('F')) {
            throw FitError(bytes.substr(1));
        }
        return bytes.substr(1);
    }

    /// A helper cannot listen until its last reply has been taken.
    void dismiss() {
        for (std::size_t helper = 0; helper < count(); ++helper) {
            await(helper);
            transport_.send(int(helper) + 1, "");
        }
        transport_.finalise();
    }

private:
    void await(std::size_t helper) {
        while (awaited_[helper]) {
            Transport::Message message = next_message(transport_);
            awaited_.at(message.sender - 1) = false;
            replies_[message.sender - 1] = std::move(message.bytes);
        }
    }

    Transport& transport_;
    std::string digest_;
    std::vector<bool> awaited_;
    std::vector<std::string> replies_;
};

std::string reply_or_failure(const FittedModel& fitted, const std::string& digest,
                             std::string_view question) {
    if (!question.starts_with(digest)) {
        return fmt::format("Irank {} has another model than rank 0; give every rank the same file",
                           this_rank());
    }
    try {
        return "A" +
               reply_to(question.substr(digest.size()), *fitted.model, fitted.encoding.schema());
    } catch (const InputError& error) {
        return std::string("I") + error.what();
    } catch (const std::exception& error) {
        return std::string("F") + error.what();
    }
}

}  // namespace

void with_helping_ranks(const FittedModel& fitted, const std::filesystem::path& file,
                        FunctionRef<void(Helpers*)> work) {
    if (!ranks_share_this_command()) {
        return work(nullptr);
    }
    const std::string digest = numerics::digest(read_file(file, SIZE_MAX));
    const std::unique_ptr<Transport> transport = open_transport();
    if (this_rank() > 0) {
        for (std::string question; !(question = next_message(*transport).bytes).empty();) {
            transport->send(0, reply_or_failure(fitted, digest, question));
        }
        transport->finalise();
        return;
    }
    RankHelpers helpers(*transport, digest);
    try {
        work(&helpers);
    } catch (const std::exception&) {
        helpers.dismiss();
        throw;
    }
    helpers.dismiss();
}

}  // namespace bnf
