#include "field/advice.hpp"

#include <algorithm>
#include <cmath>

namespace bnf::field {
namespace {

// Below the first, a network has room to spare. Above the second, it is short of room, and work
// is better spent on width and steps than on members.
constexpr std::size_t small_table = 30'000;
constexpr std::size_t large_table = 500'000;

Advice advised_for_points(std::size_t rows) {
    const double root = std::sqrt(static_cast<double>(rows));
    if (rows < small_table) {
        return {.members = 32, .steps = 1000, .batch_size = 256, .learning_rate = 0.1};
    }
    if (rows < large_table) {
        return {.members = 8,
                .steps = static_cast<std::size_t>(16 * root),
                .batch_size = 512,
                .learning_rate = 0.1};
    }
    return {.members = 2,
            .steps = static_cast<std::size_t>(3 * root),
            .batch_size = 4096,
            .learning_rate = 0.15};
}

}  // namespace

std::size_t advised_width(std::size_t rows, std::size_t layer) {
    if (rows < large_table) {
        return rows < small_table ? 32 : 64;
    }
    // Only the first layer sees the inputs, so it is the one that must hold their detail.
    return layer == 0 ? 768 : 32;
}

Advice advised_training(std::size_t rows, double points_per_row) {
    Advice advice = advised_for_points(rows);
    if (points_per_row > 4) {
        advice.learning_rate *= 0.3;
        advice.members = std::min<std::size_t>(advice.members, 16);
        advice.batch_size =
            static_cast<std::size_t>(static_cast<double>(advice.batch_size) * 4 / points_per_row);
    }
    return advice;
}

std::size_t advised_extra_members(std::size_t members) {
    return members < 4 ? 1 : std::clamp<std::size_t>(members / 4, 2, 8);
}

bool advises_preconditioning(std::size_t rows) {
    return rows >= large_table;
}

}  // namespace bnf::field
