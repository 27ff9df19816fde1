// The settings that `auto` stands for, from the size of the data.
#pragma once

#include <bnf/inference.hpp>

namespace bnf::field {

/// Of the hidden layer counted from 0.
std::size_t advised_width(std::size_t rows, std::size_t layer);

/// A row that is a mean costs as much as the points at which a step evaluates it.
Advice advised_training(std::size_t rows, double points_per_row);

/// Of those that calibrate new sites and the future.
std::size_t advised_extra_members(std::size_t members);

bool advises_preconditioning(std::size_t rows);

}  // namespace bnf::field
