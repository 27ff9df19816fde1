#include "time/time_zone.hpp"

#include "table/text.hpp"
#include "time/dates.hpp"

#include <bnf/errors.hpp>

#include <date/tz.h>

#include <algorithm>
#include <cmath>

namespace bnf::table {
namespace {

constexpr int last_listed_year = 2037;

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
        const date::sys_seconds after_list(whole_seconds(seconds_of({last_listed_year + 1, 2, 1})));
        list_ends_ = zone_->get_info(after_list).end > after_list + date::years(100);
    } catch (const std::runtime_error&) {
        throw InputError("the time zone " + shown(name_) +
                         " is not in this system's database (the package tzdata); data.timezone "
                         "takes a name such as Europe/Berlin, or an offset such as UTC+01:00");
    }
}

/// Rules name a weekday of a month, so a year has the changes of any other in which 1 March falls
/// on the same weekday. Returns the seconds back to the latest such year that is listed.
double TimeZone::years_back(double seconds) const {
    const CivilTime time = civil_time(seconds);
    const int year = time.year - (time.month < 3 ? 1 : 0);
    if (!list_ends_ || year <= last_listed_year) {
        return 0;
    }
    for (int listed = last_listed_year;; --listed) {
        const double apart = seconds_of({year, 3, 1}) - seconds_of({listed, 3, 1});
        if (std::fmod(apart, 7 * seconds_per_day) == 0) {
            return apart;
        }
    }
}

double TimeZone::local(double instant) const {
    if (zone_ == nullptr) {
        return instant + offset_;
    }
    const date::sys_seconds listed(whole_seconds(instant - years_back(instant)));
    return instant + double(zone_->get_info(listed).offset.count());
}

TimeZone::Moment TimeZone::moment(double local) const {
    if (zone_ == nullptr) {
        return {local - offset_, Reading::once};
    }
    const double back = years_back(local);
    const date::local_info info = zone_->get_info(date::local_seconds(whole_seconds(local - back)));
    if (info.result == date::local_info::nonexistent) {
        return {back + double(info.first.end.time_since_epoch().count()), Reading::skipped};
    }
    return {local - double(info.first.offset.count()),
            info.result == date::local_info::ambiguous ? Reading::twice : Reading::once};
}

}  // namespace bnf::table
