// The settings that `auto` stands for, from the size of the data.
#pragma once

#include <bnf/inference.hpp>

namespace bnf::field {

std::size_t advised_width(std::size_t rows);

Advice advised_training(std::size_t rows);

}  // namespace bnf::field
