#pragma once

#include <boost/align/aligned_allocator.hpp>

#include <vector>

namespace bnf::field {

/// Aligned to a cache line, so that no vector load straddles two.
using Floats = std::vector<float, boost::alignment::aligned_allocator<float, 64>>;

}  // namespace bnf::field
