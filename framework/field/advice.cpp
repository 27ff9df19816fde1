#include "field/advice.hpp"

#include <algorithm>

namespace bnf::field {

std::size_t advised_width(std::size_t rows) {
    return rows < 30'000 ? 64 : 128;
}

Advice advised_training(std::size_t rows) {
    Advice advice{.members = 8, .learning_rate = 0.03};
    advice.batch_size = std::min<std::size_t>(rows, rows < 30'000 ? 256 : 512);
    advice.steps = std::clamp<std::size_t>(30 * rows / advice.batch_size, 1000, 50'000);
    return advice;
}

}  // namespace bnf::field
