// Positions that are not written as two plain numbers.
#pragma once

#include <optional>
#include <string_view>

namespace bnf::table {

struct Angle {
    double degrees = 0;  ///< negative for south and west
    char compass = 0;    ///< n, s, e or w, if the text has one
};

/// `52°30'15"N`, `52 30.25 N`, `W3.5`, `-3:30:15`, `52d30m15s`, or a plain number.
std::optional<Angle> parse_angle(std::string_view text);

/// The coordinates are as they were written, and point into the text.
struct WktPoint {
    std::string_view x, y;
    bool degrees = false;  ///< it says that it is in WGS84
};

/// `POINT (5.1 52.3)`, `POINT Z (5.1 52.3 12)` or `SRID=4326;POINT(5.1 52.3)`.
std::optional<WktPoint> parse_wkt_point(std::string_view text);

}  // namespace bnf::table
