// An activation with a data race, which the script `races` must find.
#include <bnf/activation.hpp>
#include <bnf/plugin.hpp>

#include <atomic>
#include <chrono>
#include <thread>

struct Racy final : bnf::Activation {
    static bnf::Declaration declare() {
        return {.name = "racy", .version = "1", .summary = "counts its calls without a lock"};
    }

    void apply(bnf::View<const float> z, bnf::View<float> value,
               bnf::View<float> slope) const override {
        for (std::size_t r = 0; r < z.rows; ++r) {
            for (std::size_t c = 0; c < z.columns; ++c) {
                value(r, c) = z(r, c);
                slope(r, c) = 1;
            }
        }
        // Threads that take turns race with nobody, so the first calls wait for a second thread.
        // Relaxed operations do not order the writes.
        ++calls;
        inside.fetch_add(1, std::memory_order_relaxed);
        while (inside.load(std::memory_order_relaxed) < 2 &&
               waits.fetch_add(1, std::memory_order_relaxed) < 2000) {
            std::this_thread::sleep_for(std::chrono::milliseconds(10));
        }
        inside.fetch_sub(1, std::memory_order_relaxed);
    }

    static inline int calls = 0;
    static inline std::atomic<int> inside{0}, waits{0};
};

BNF_PLUGIN(Racy)
