#include "common/layout.hpp"

#include <algorithm>

namespace bnf::baselines {

Layout::Layout(const Rows& training) {
    positions = distinct_positions(training.space, position);
    for_each_time(training, [&](std::size_t first, std::size_t /*count*/) {
        times.push_back(training.time[first]);
        starts.push_back(first);
    });
    starts.push_back(training.size());
}

std::size_t Layout::steps_until(double time) const {
    return std::ranges::upper_bound(times, time) - times.begin();
}

double Layout::mean_gap() const {
    return steps() > 1 ? (times.back() - times.front()) / static_cast<double>(steps() - 1) : 1;
}

void Layout::save(Writer& out) const {
    put_matrix(out, positions);
    out.put(position, times, starts);
}

void Layout::load(Reader& in) {
    positions = get_matrix(in);
    in.get(position, times, starts);
    Reader::require(!times.empty() && !position.empty() && starts.size() == steps() + 1 &&
                    std::ranges::is_sorted(starts) && starts.back() == rows() &&
                    std::ranges::max(position) < positions.rows());
}

void for_each_time(const Rows& rows, FunctionRef<void(std::size_t, std::size_t)> visit) {
    std::size_t first = 0;
    for (std::size_t r = 1; r <= rows.size(); ++r) {
        if (r == rows.size() || rows.time[r] != rows.time[first]) {
            visit(first, r - first);
            first = r;
        }
    }
}

double count_times(const Rows& rows) {
    double count = 0;
    for_each_time(rows, [&](std::size_t /*first*/, std::size_t /*count*/) { count += 1; });
    return count;
}

}  // namespace bnf::baselines
