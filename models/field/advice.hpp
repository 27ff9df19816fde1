// The settings that `auto` stands for, from the size of the data.
#pragma once

#include <bnf/inference.hpp>

namespace bnf::field {

/// Of the hidden layer counted from 0.
std::size_t advised_width(std::size_t rows, std::size_t layer);

Advice advised_training(std::size_t rows);

bool advises_preconditioning(std::size_t rows);

}  // namespace bnf::field
