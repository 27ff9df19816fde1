// A block is what a row is a mean over: a point or an area, at an instant or through a period.
#pragma once

#include "kriging/points.hpp"

#include <bnf/measurements.hpp>

#include <map>

namespace bnf::kriging {

/// A point, or the quadrature points of an area.
struct Place {
    /// For each point in turn: east, north, up and its weight.
    Vector nodes;
    Position centre{};
    /// Its number among the places of the record, or beyond those among the places asked for.
    Index number = 0;
    bool recorded = false;

    std::size_t size() const { return nodes.size() / 4; }
    bool is_area() const { return size() > 1; }
    Position operator[](std::size_t k) const {
        return {nodes[4 * k], nodes[4 * k + 1], nodes[4 * k + 2], 0};
    }
};

/// `count` instants, `spacing` apart.
struct Period {
    double first = 0;
    double spacing = 1;
    double count = 1;

    static Period of(double time, double duration, bool regular);

    double at(double k) const { return first + k * spacing; }
    double middle() const { return at((count - 1) / 2); }
    double length() const { return count * spacing; }

    auto operator<=>(const Period&) const = default;
};

struct Block {
    const Place* place = nullptr;
    Period period;

    Point centre() const {
        return {place->centre, period.middle(), static_cast<std::int32_t>(place->number)};
    }
};

/// Whether some row is a mean over an area, or over more than one step.
bool has_blocks(const Measurements& rows);

/// Keeps each distinct place once, and never moves it.
class Places {
public:
    /// Those of the `record` are shared, and must outlive these.
    explicit Places(const Places* record = nullptr) : record_(record) {}
    Places(const Places&) = delete;
    Places& operator=(const Places&) = delete;

    std::size_t size() const { return by_number_.size(); }
    const Place& operator[](std::size_t number) const { return *by_number_[number]; }

    const Place* add(Vector nodes);
    std::vector<Block> blocks_of(const Measurements& rows, const Embedding& embedding);

private:
    const Places* record_;
    std::map<Vector, Place> known_;
    std::vector<const Place*> by_number_;
};

}  // namespace bnf::kriging
