#include "study/ranks.hpp"

#include "study/file_transport.hpp"
#include "support/installation.hpp"
#include "support/interrupt.hpp"

#include <bnf/archive.hpp>

#include <dlfcn.h>
#include <fmt/core.h>

#include <cstdlib>

namespace bnf {
namespace {

using Action = QueueRequest::Action;

// A blocking MPI call spins, and would take a core from the fit. So ranks look, and sleep.
constexpr std::chrono::milliseconds message_pause{2};
constexpr std::chrono::milliseconds work_pause{25};

std::size_t launcher_number(const char* name, std::size_t otherwise) {
    const char* text = std::getenv(name);
    return text != nullptr ? std::strtoul(text, nullptr, 10) : otherwise;
}

}  // namespace

std::unique_ptr<Transport> open_transport() {
    if (auto files = transport_for_later_command()) {
        return files;
    }
    const std::filesystem::path file = builtin_plugin_folder().parent_path() / "mpi.so";
    // Open MPI's own components look for its symbols globally.
    void* module = ::dlopen(file.c_str(), RTLD_NOW | RTLD_GLOBAL);
    void* symbol = module != nullptr ? ::dlsym(module, "bnf_open_transport") : nullptr;
    if (symbol == nullptr) {
        throw InputError(fmt::format(
            "this bnf cannot run under mpirun ({}); install Open MPI's development package and "
            "build it again, or run it without mpirun",
            ::dlerror()));
    }
    return std::unique_ptr<Transport>(reinterpret_cast<OpenTransport>(symbol)());
}

Transport::Message next_message(Transport& transport) {
    while (true) {
        if (std::optional<Transport::Message> message = transport.receive()) {
            return std::move(*message);
        }
        stop_if_interrupted();
        std::this_thread::sleep_for(message_pause);
    }
}

std::size_t this_rank() {
    return launcher_number("OMPI_COMM_WORLD_RANK", 0);
}

std::size_t rank_count() {
    return launcher_number("OMPI_COMM_WORLD_SIZE", 1);
}

std::size_t ranks_on_this_machine() {
    return std::max<std::size_t>(1, launcher_number("OMPI_COMM_WORLD_LOCAL_SIZE", 1));
}

Ranks::Ranks(std::size_t jobs, const std::string& description)
    : transport_(open_transport()), queue_(jobs, description), given_up_(jobs) {
    if (this_rank() == 0) {
        server_ = std::jthread([this](const std::stop_token& stop) { serve(stop); });
    } else if (!ask({.action = Action::join, .bytes = description}).found) {
        throw InputError(
            fmt::format("rank {} has other settings, data or plugins than rank 0; "
                        "give every rank the same command and files",
                        this_rank()));
    }
}

std::vector<std::string> Ranks::work(FunctionRef<std::string(std::size_t)> own,
                                     FunctionRef<void(std::size_t)> help) {
    for (QueueReply job; (job = ask({Action::take_job})).found;) {
        ask({.action = Action::finish_job, .job = job.number, .bytes = own(job.number)});
    }
    help_until_all_is_done(help);
    ask({Action::leave});
    if (server_.joinable()) {
        server_.join();
    }
    transport_->finalise();
    return this_rank() == 0 ? queue_.outcomes() : std::vector<std::string>{};
}

void Ranks::help_until_all_is_done(FunctionRef<void(std::size_t)> help) {
    helping_ = true;
    for (QueueReply work; !(work = find_work()).over;) {
        stop_if_interrupted();
        if (!work.found) {
            std::this_thread::sleep_for(work_pause);
            continue;
        }
        try {
            help(work.number);
        } catch (const StopHelping&) {
            continue;
        } catch (const std::exception&) {
            // If the fault is not this rank's alone, the job's owner meets it too, and reports it.
            given_up_[work.number] = true;
        }
    }
}

QueueReply Ranks::find_work(std::optional<std::size_t> except) {
    QueueReply work = ask({Action::find_work});
    while (work.found && (given_up_[work.number] || work.number == except)) {
        work = ask({.action = Action::find_work, .number = work.number + 1});
    }
    return work;
}

std::string Ranks::await(std::size_t job, std::size_t batch, std::size_t task) {
    while (true) {
        QueueReply reply = ask({Action::fetch_task, job, batch, task});
        if (reply.found) {
            return std::move(reply.bytes);
        }
        if (helping_ && (reply.over || find_work(job).found)) {
            throw StopHelping{};
        }
        stop_if_interrupted();
        std::this_thread::sleep_for(work_pause);
    }
}

QueueReply Ranks::ask(QueueRequest request) {
    const std::scoped_lock lock(mutex_);
    if (this_rank() == 0) {
        return queue_.handle(std::move(request));
    }
    Writer out;
    out.put(request.action, request.job, request.batch, request.number, request.bytes);
    transport_->send(0, out.bytes());
    const Transport::Message message = next_message(*transport_);
    QueueReply reply;
    Reader(message.bytes).get(reply.found, reply.over, reply.number, reply.bytes);
    return reply;
}

void Ranks::serve(const std::stop_token& stop) {
    const auto all_gone = [this] {
        const std::scoped_lock lock(mutex_);
        return queue_.ranks_gone() == rank_count();
    };
    while (!stop.stop_requested() && !all_gone()) {
        const std::optional<Transport::Message> message = transport_->receive();
        if (!message) {
            std::this_thread::sleep_for(message_pause);
            continue;
        }
        QueueRequest request;
        Reader(message->bytes)
            .get(request.action, request.job, request.batch, request.number, request.bytes);
        const QueueReply reply = ask(std::move(request));
        Writer out;
        out.put(reply.found, reply.over, reply.number, reply.bytes);
        transport_->send(message->sender, out.bytes());
    }
}

}  // namespace bnf
