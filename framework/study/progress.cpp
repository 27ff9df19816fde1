#include "study/progress.hpp"

#include "support/listener.hpp"
#include "support/log.hpp"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>

namespace bnf {
namespace {

/// A line that wrapped could not be redrawn in place.
std::string fitted_to_terminal(std::string line) {
    winsize size{};
    const bool known = ::ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 1;
    std::size_t end = known ? size.ws_col - 1U : 79;
    while (end > 0 && end < line.size() && (line[end] & 0xC0) == 0x80) {
        --end;  // not inside a UTF-8 character
    }
    line.resize(std::min(end, line.size()));
    return line;
}

}  // namespace

std::string duration_in_words(double seconds) {
    const long whole = std::lround(std::min(seconds, 1e9));
    if (whole < 60) {
        return fmt::format("{} s", whole);
    }
    return whole < 3600 ? fmt::format("{} min {:02} s", whole / 60, whole % 60)
                        : fmt::format("{} h {:02} min", whole / 3600, whole / 60 % 60);
}

Progress::Progress(std::string title, std::size_t runs_after, double typical_seconds)
    : title_(std::move(title)),
      runs_after_(runs_after),
      typical_seconds_(typical_seconds),
      on_terminal_(log::on_terminal()) {}

Progress::~Progress() {
    log::status("");
}

void Progress::show(double done) {
    const std::unique_lock lock(mutex_, std::try_to_lock);
    if (!lock || std::isnan(done)) {
        return;
    }
    done = std::clamp(done, 0.0, 1.0);
    if (current_listener() != nullptr) {
        return report_progress(title_, done);
    }
    const double elapsed = watch_.seconds();
    const double pause = elapsed - shown_at_;
    const bool due = on_terminal_
                         ? pause > 0.1
                         : pause > 300 || (pause > 5 && std::abs(done - shown_done_) > 0.1);
    if (!due) {
        return;
    }
    shown_at_ = elapsed;
    shown_done_ = done;
    const std::string state = fmt::format("{:.0f}%{}", 100 * done, time_left(done, elapsed));
    if (on_terminal_) {
        constexpr std::size_t width = 20;
        const std::string bar(static_cast<std::size_t>(done * width), '#');
        log::status(fitted_to_terminal(fmt::format("  [{:.<{}}] {}", bar, width, state)));
    } else {
        log::note(fmt::format("  {}: {}", title_, state));
    }
}

std::string Progress::time_left(double done, double elapsed) const {
    if (done <= 0 || elapsed < 0.5) {
        return {};
    }
    const double whole = elapsed / done;
    std::string text = fmt::format(", {} left", duration_in_words(whole - elapsed));
    if (runs_after_ > 0) {
        const double each = typical_seconds_ > 0 ? typical_seconds_ : whole;
        const double all = whole - elapsed + each * static_cast<double>(runs_after_);
        text += fmt::format(" (all runs: about {})", duration_in_words(all));
    }
    return text;
}

}  // namespace bnf
