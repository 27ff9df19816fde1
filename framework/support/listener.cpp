#include "support/listener.hpp"

#include <utility>

namespace bnf {
namespace {

thread_local Listener* thread_listener = nullptr;

}  // namespace

Listener* current_listener() {
    return thread_listener;
}

Listening::Listening(Listener* listener) : before_(std::exchange(thread_listener, listener)) {}

Listening::~Listening() {
    thread_listener = before_;
}

void report_progress(std::string_view title, double done) {
    if (thread_listener != nullptr) {
        thread_listener->progress(title, done);
    }
}

}  // namespace bnf
