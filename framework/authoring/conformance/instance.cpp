#include "authoring/conformance/instance.hpp"

#include "support/parallel.hpp"

#include <cmath>
#include <future>
#include <latch>

namespace bnf::conformance {
namespace {

constexpr std::size_t input_sets = 4;

void require_same(const Numbers& first, const Numbers& second, std::string_view when) {
    require(first.size() == second.size(), "{}, it gave {} numbers in place of {}", when,
            second.size(), first.size());
    for (std::size_t i = 0; i < first.size(); ++i) {
        require(identical(first[i], second[i]), "{}, it gave {} in place of {}", when, second[i],
                first[i]);
    }
}

void check_determinism(const MakeInstance& make, const PluginUnderTest& tested) {
    const std::size_t usual = threads();
    set_threads(1);
    const auto first = make(tested, nullptr);
    const Numbers expected = first->answers(0);
    first->answers(1);
    require_same(expected, first->answers(0), "asked the same again");
    set_threads(3);
    const Numbers again = make(tested, nullptr)->answers(0);
    set_threads(usual);
    require_same(expected, again, "made again with the same seed, on 3 threads and not 1");
}

void check_thread_safety(const MakeInstance& make, const PluginUnderTest& tested) {
    // The reference is made last, so that whatever is filled in on first use is raced for too.
    constexpr std::size_t rounds = 6;
    const auto instance = make(tested, nullptr);
    std::latch start(input_sets);
    const auto ask_repeatedly = [&](std::size_t inputs) {
        start.arrive_and_wait();
        std::vector<Numbers> answers(rounds);
        for (Numbers& round : answers) {
            round = instance->answers(inputs);
        }
        return answers;
    };
    std::vector<std::future<std::vector<Numbers>>> callers(input_sets);
    for (std::size_t inputs = 0; inputs < input_sets; ++inputs) {
        callers[inputs] = std::async(std::launch::async, ask_repeatedly, inputs);
    }
    for (const auto& caller : callers) {
        caller.wait();
    }
    for (std::size_t inputs = 0; inputs < input_sets; ++inputs) {
        const Numbers alone = instance->answers(inputs);
        for (const Numbers& raced : callers[inputs].get()) {
            require_same(alone, raced, "called from four threads at once");
        }
    }
}

void check_save_and_load(const MakeInstance& make, const PluginUnderTest& tested) {
    const auto original = make(tested, nullptr);
    Writer out;
    original->save(out);
    Reader in(out.bytes());
    const auto copy = make(tested, &in);
    require(in.remaining() == 0, "load() left {} of the {} bytes that save() wrote", in.remaining(),
            out.bytes().size());
    for (std::size_t inputs = 0; inputs < input_sets; ++inputs) {
        require_same(original->answers(inputs), copy->answers(inputs), "after save() and load()");
    }
}

}  // namespace

bool identical(double a, double b) {
    return a == b || (std::isnan(a) && std::isnan(b));
}

std::vector<Check> with_common_checks(std::vector<Check> checks, const MakeInstance& make,
                                      bool state) {
    checks.push_back({"determinism",
                      "the same inputs and seed give the same bits at any thread count",
                      std::bind_front(check_determinism, make)});
    checks.push_back({"threads", "calls from many threads at once do not disturb each other",
                      std::bind_front(check_thread_safety, make)});
    if (state) {
        checks.push_back({"save-load", "a loaded copy gives the same bits",
                          std::bind_front(check_save_and_load, make)});
    }
    return checks;
}

}  // namespace bnf::conformance
