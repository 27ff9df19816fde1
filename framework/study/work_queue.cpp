#include "study/work_queue.hpp"

namespace bnf {

WorkQueue::WorkQueue(std::size_t jobs, std::string description)
    : description_(std::move(description)), outcomes_(jobs) {}

QueueReply WorkQueue::handle(QueueRequest request) {
    using enum QueueRequest::Action;
    switch (request.action) {
        case join:
            return {.found = request.bytes == description_};
        case take_job:
            if (jobs_taken_ == outcomes_.size()) {
                return {};
            }
            running_[jobs_taken_];
            return {.found = true, .number = jobs_taken_++};
        case finish_job:
            outcomes_.at(request.job) = std::move(request.bytes);
            running_.erase(request.job);
            return {};
        case find_work:
            return this->find_work(request.number);
        case leave:
            ++ranks_gone_;
            return {};
        default:
            return handle_task(std::move(request));
    }
}

QueueReply WorkQueue::find_work(std::size_t from) const {
    for (auto job = running_.lower_bound(from); job != running_.end(); ++job) {
        for (const auto& [number, batch] : job->second) {
            if (batch.taken < batch.results.size()) {
                return {.found = true, .number = job->first};
            }
        }
    }
    return {.over = running_.empty() && jobs_taken_ == outcomes_.size()};
}

QueueReply WorkQueue::handle_task(QueueRequest request) {
    using enum QueueRequest::Action;
    const auto job = running_.find(request.job);
    if (job == running_.end()) {
        return {.over = true};
    }
    Batch& batch = job->second[request.batch];
    if (request.action == take_task) {
        if (batch.results.empty()) {
            batch.results.resize(request.number);
        }
        if (batch.taken == batch.results.size()) {
            return {};
        }
        return {.found = true, .number = batch.taken++};
    }
    std::optional<std::string>& result = batch.results.at(request.number);
    if (request.action == fetch_task) {
        return {.found = result.has_value(), .bytes = result.value_or("")};
    }
    result = std::move(request.bytes);
    if (request.action == fail_task) {
        batch.taken = batch.results.size();
    }
    return {};
}

std::vector<std::string> WorkQueue::outcomes() const {
    std::vector<std::string> all;
    all.reserve(outcomes_.size());
    for (const std::optional<std::string>& outcome : outcomes_) {
        all.push_back(outcome.value_or(""));
    }
    return all;
}

}  // namespace bnf
