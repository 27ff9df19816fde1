// Any bytes, as a model file whose size and checksum have been put right, so that the encoding and
// the plugins' own state are reached. A file must be refused, or else load and predict.
#include "store/envelope.hpp"
#include "store/fitted_model.hpp"
#include "support/log.hpp"
#include "support/parallel.hpp"
#include "testing/memory_file.hpp"

namespace {

using namespace bnf;

/// At the first training site and at a new place, at the last training time and a step later.
void predict(const FittedModel& fitted) {
    const Encoding& encoding = fitted.encoding;
    const std::span<const double> position = encoding.site_positions().row(0);
    Frame frame;
    for (const int step : {0, 1}) {
        encoding.append_point(frame, encoding.instant_of(encoding.last_time() + step), position,
                              -step);
    }
    frame.exogenous.assign(2 * encoding.schema().exogenous.size(), 0);
    const std::array levels{0.5};
    std::array<double, 2> medians{};
    fitted.model->predict(frame.rows())->quantiles(levels, view(medians, 2, 1));
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const char* bytes, std::size_t size) {
    constexpr std::size_t head = 20;
    constexpr std::size_t tail = 4;
    static Registry registry;
    set_threads(1);
    log::redirect([](std::string_view) {});
    const std::string_view file(bytes, size);
    const Envelope envelope{file.substr(0, 8), 2, ""};
    const std::string mended = size < head + tail
                                   ? std::string(file)
                                   : envelope.seal(file.substr(head, size - head - tail));
    try {
        predict(load_model(registry, fuzz::memory_file(mended)));
    } catch (const InputError&) {
        return 0;
    } catch (const FitError&) {
        return 0;
    }
    return 0;
}
