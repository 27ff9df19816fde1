#include "authoring/conformance/specimen.hpp"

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

void check_determinism(const Subject& subject, const MakeSpecimen& make) {
    const std::size_t usual = threads();
    set_threads(1);
    const auto first = make(subject, nullptr);
    const Numbers expected = first->answers(0);
    first->answers(1);
    require_same(expected, first->answers(0), "asked the same again");
    set_threads(3);
    const Numbers again = make(subject, nullptr)->answers(0);
    set_threads(usual);
    require_same(expected, again, "made again with the same seed, on 3 threads and not 1");
}

void check_thread_safety(const Subject& subject, const MakeSpecimen& make) {
    // The reference is made last, so that whatever is filled in on first use is raced for too.
    constexpr std::size_t rounds = 6;
    const auto specimen = make(subject, nullptr);
    std::latch start(input_sets);
    const auto ask_repeatedly = [&](std::size_t inputs) {
        start.arrive_and_wait();
        std::vector<Numbers> answers(rounds);
        for (Numbers& round : answers) {
            round = specimen->answers(inputs);
        }
        return answers;
    };
    std::vector<std::future<std::vector<Numbers>>> racers(input_sets);
    for (std::size_t inputs = 0; inputs < input_sets; ++inputs) {
        racers[inputs] = std::async(std::launch::async, ask_repeatedly, inputs);
    }
    for (const auto& racer : racers) {
        racer.wait();
    }
    for (std::size_t inputs = 0; inputs < input_sets; ++inputs) {
        const Numbers alone = specimen->answers(inputs);
        for (const Numbers& raced : racers[inputs].get()) {
            require_same(alone, raced, "called from four threads at once");
        }
    }
}

void check_save_and_load(const Subject& subject, const MakeSpecimen& make) {
    const auto original = make(subject, nullptr);
    Writer out;
    original->save(out);
    Reader in(out.bytes());
    const auto copy = make(subject, &in);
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

Check determinism_check(const MakeSpecimen& make) {
    return {"determinism", "the same inputs and seed give the same bits at any thread count",
            [make](const Subject& subject) { check_determinism(subject, make); }};
}

Check thread_safety_check(const MakeSpecimen& make) {
    return {"threads", "calls from many threads at once do not disturb each other",
            [make](const Subject& subject) { check_thread_safety(subject, make); }};
}

Check save_and_load_check(const MakeSpecimen& make) {
    return {"save-load", "a loaded copy gives the same bits",
            [make](const Subject& subject) { check_save_and_load(subject, make); }};
}

}  // namespace bnf::conformance
