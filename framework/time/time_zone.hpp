// Local clocks, from the system's time zone database.
#pragma once

#include <string>

namespace date {
class time_zone;
}

namespace bnf::table {

/// Times are seconds since 1970: instants in UTC, or readings of the local clock.
class TimeZone {
public:
    TimeZone() = default;
    /// A name such as Europe/Berlin, a fixed offset such as UTC+01:00, or empty for UTC.
    explicit TimeZone(std::string name);

    const std::string& name() const { return name_; }

    double local(double instant) const;

    enum class Reading { once, skipped, twice };
    struct Moment {
        /// The earlier of two; for a reading that the clock skips, the instant at which it jumps.
        double instant;
        Reading reading;
    };
    Moment moment(double local) const;

private:
    double years_back(double seconds) const;

    std::string name_;
    int offset_ = 0;
    const date::time_zone* zone_ = nullptr;
    /// The database lists no change of the clocks after 2037, and leaves them to a yearly rule.
    bool list_ends_ = false;
};

}  // namespace bnf::table
