// Reproducible random numbers. Derive a stream for each independent task from the seed and the
// task's number, never from its thread, so that results do not depend on the thread count.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <utility>

namespace bnf {

/// SplitMix64. It also serves as the generator for <random>'s distributions.
class Random {
public:
    using result_type = std::uint64_t;

    explicit Random(std::uint64_t seed) : state_(mix(seed)) {}

    /// An independent generator, decided by this one's state and `index`. This one is not advanced.
    Random stream(std::uint64_t index) const { return Random(state_ ^ mix(index + increment)); }

    static constexpr result_type min() { return 0; }
    static constexpr result_type max() { return ~result_type{0}; }
    result_type operator()() { return mix(state_ += increment); }

    /// Strictly between 0 and 1.
    double uniform() { return (static_cast<double>((*this)() >> 12) + 0.5) * 0x1p-52; }

    /// From 0 to `count` - 1.
    std::size_t below(std::size_t count) { return (*this)() % count; }

    double normal() {
        const double radius = std::sqrt(-2 * std::log(uniform()));
        return radius * std::cos(2 * std::numbers::pi * uniform());
    }

    /// Unlike std::shuffle, gives the same order with every standard library.
    template <class Container>
    void shuffle(Container& items) {
        for (std::size_t left = items.size(); left > 1; --left) {
            std::swap(items[left - 1], items[below(left)]);
        }
    }

private:
    static constexpr std::uint64_t increment = 0x9e3779b97f4a7c15;

    static constexpr std::uint64_t mix(std::uint64_t z) {
        z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
        z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
        return z ^ (z >> 31);
    }

    std::uint64_t state_;
};

}  // namespace bnf
