#include "time/time_zone.hpp"

#include "table/text.hpp"
#include "time/dates.hpp"

#include <bnf/errors.hpp>

#include <date/tz.h>

#include <algorithm>
#include <cmath>

namespace bnf::table {
namespace {

std::chrono::seconds whole_seconds(double seconds) {
    const double bounded = seconds > -1e11 ? std::min(seconds, 3e11) : -1e11;
    return std::chrono::seconds(static_cast<std::int64_t>(std::floor(bounded)));
}

}  // namespace

TimeZone::TimeZone(std::string name) : name_(std::move(name)) {
    if (const auto offset = parse_offset(name_); offset || name_.empty()) {
        offset_ = offset.value_or(0);
        return;
    }
    try {
        zone_ = date::locate_zone(name_);
    } catch (const std::runtime_error&) {
        throw InputError("the time zone " + shown(name_) +
                         " is not in this system's database (the package tzdata); data.timezone "
                         "takes a name such as Europe/Berlin, or an offset such as UTC+01:00");
    }
}

double TimeZone::local(double instant) const {
    if (zone_ == nullptr) {
        return instant + offset_;
    }
    return instant +
           double(zone_->get_info(date::sys_seconds(whole_seconds(instant))).offset.count());
}

TimeZone::Moment TimeZone::moment(double local) const {
    if (zone_ == nullptr) {
        return {local - offset_, Reading::once};
    }
    const date::local_info info = zone_->get_info(date::local_seconds(whole_seconds(local)));
    if (info.result == date::local_info::nonexistent) {
        return {double(info.first.end.time_since_epoch().count()), Reading::skipped};
    }
    return {local - double(info.first.offset.count()),
            info.result == date::local_info::ambiguous ? Reading::twice : Reading::once};
}

}  // namespace bnf::table
