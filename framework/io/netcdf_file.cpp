#include "io/netcdf_file.hpp"

#include "support/files.hpp"
#include "table/numbers.hpp"
#include "table/text.hpp"

#include <fmt/core.h>
#include <netcdf.h>
#include <netcdf_mem.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <tuple>

namespace bnf::table {
namespace {

constexpr std::size_t slab_elements = 1 << 20;

void check_netcdf(int status, const std::string& place) {
    if (status != NC_NOERR) {
        throw InputError(fmt::format("cannot read {}: {}; the file may be damaged or cut short",
                                     place, nc_strerror(status)));
    }
}

/// What the library leaves in elements that were never written.
double default_fill(int type) {
    switch (type) {
        case NC_SHORT:
            return NC_FILL_SHORT;
        case NC_USHORT:
            return NC_FILL_USHORT;
        case NC_INT:
            return NC_FILL_INT;
        case NC_UINT:
            return NC_FILL_UINT;
        case NC_INT64:
            return double(NC_FILL_INT64);
        case NC_FLOAT:
            return NC_FILL_FLOAT;
        case NC_DOUBLE:
            return NC_FILL_DOUBLE;
        default:
            return NAN;
    }
}

std::string readable(std::string_view bytes) {
    bytes = bytes.substr(0, bytes.find('\0'));
    return std::string(trimmed(is_utf8(bytes) ? std::string(bytes) : from_windows_1252(bytes)));
}

/// The size of a header in the first classic format. Those of the later ones are a little larger.
double header_bytes(int file, const std::string& place) {
    std::array<char, NC_MAX_NAME + 1> name{};
    const auto padded = [](std::size_t bytes) { return 4 * std::ceil(double(bytes) / 4); };
    const auto name_bytes = [&] { return 4 + padded(std::strlen(name.data())); };
    int dimensions = 0;
    int variables = 0;
    int attributes = 0;
    check_netcdf(nc_inq(file, &dimensions, &variables, &attributes, nullptr), place);
    double bytes = 32;
    for (int id = 0; id < dimensions; ++id) {
        check_netcdf(nc_inq_dimname(file, id, name.data()), place);
        bytes += name_bytes() + 4;
    }
    for (int id = NC_GLOBAL; id < variables; ++id) {
        if (int rank = 0; id != NC_GLOBAL) {
            check_netcdf(nc_inq_var(file, id, name.data(), nullptr, &rank, nullptr, &attributes),
                         place);
            bytes += name_bytes() + 4 * rank + 24;
        }
        for (int k = 0; k < attributes; ++k) {
            int type = 0;
            std::size_t length = 0;
            std::size_t width = 0;
            check_netcdf(nc_inq_attname(file, id, k, name.data()), place);
            check_netcdf(nc_inq_att(file, id, name.data(), &type, &length), place);
            check_netcdf(nc_inq_type(file, type, nullptr, &width), place);
            bytes += name_bytes() + 8 + padded(length * width);
        }
    }
    return bytes;
}

}  // namespace

NetcdfVariable::NetcdfVariable(int file, int id, const std::string& source)
    : file_(file), id_(id), place_(source) {
    std::array<char, NC_MAX_NAME + 1> text{};
    int rank = 0;
    check(nc_inq_var(file_, id_, text.data(), &type_, &rank, nullptr, nullptr));
    name = readable(text.data());
    place_ += ", variable " + shown(name);
    std::vector<int> ids(rank);
    check(nc_inq_vardimid(file_, id_, ids.data()));
    for (const int dimension : ids) {
        std::size_t length = 0;
        check(nc_inq_dim(file_, dimension, text.data(), &length));
        dimensions.push_back({dimension, readable(text.data()), length});
    }
    if (type_ == NC_CHAR && rank > 0) {
        string_length_ = dimensions.back().length;
        dimensions.pop_back();
    }
}

void NetcdfVariable::check(int status) const {
    check_netcdf(status, place_);
}

bool NetcdfVariable::holds_text() const {
    return type_ == NC_CHAR || type_ == NC_STRING;
}

std::size_t NetcdfVariable::size() const {
    double count = 1;
    for (const NetcdfDimension& dimension : dimensions) {
        count *= double(dimension.length);
    }
    return static_cast<std::size_t>(std::min(count, 1e18));
}

double NetcdfVariable::bytes() const {
    std::size_t width = 0;
    check(nc_inq_type(file_, type_, nullptr, &width));
    return double(size()) * double(width) * double(string_length_);
}

std::string NetcdfVariable::attribute(const char* key) const {
    int type = 0;
    std::size_t length = 0;
    if (nc_inq_att(file_, id_, key, &type, &length) != NC_NOERR) {
        return "";
    }
    std::string text;
    if (type == NC_CHAR) {
        text.resize(length);
        check(nc_get_att_text(file_, id_, key, text.data()));
    } else if (char* held = nullptr; type == NC_STRING && length == 1) {
        check(nc_get_att_string(file_, id_, key, &held));
        text = held != nullptr ? held : "";
        nc_free_string(1, &held);
    }
    return readable(text);
}

std::vector<double> NetcdfVariable::numbers(const char* key) const {
    int type = 0;
    std::size_t length = 0;
    if (nc_inq_att(file_, id_, key, &type, &length) != NC_NOERR) {
        return {};
    }
    if (type == NC_CHAR || type == NC_STRING) {
        const auto value = parse_plain_number(attribute(key));
        return value ? std::vector{*value} : std::vector<double>();
    }
    std::vector<double> values(length);
    check(nc_get_att_double(file_, id_, key, values.data()));
    return values;
}

/// A scale of 0.01 in single precision means 0.01, not 0.009999999776.
double NetcdfVariable::number_attribute(const char* key, double otherwise) const {
    const std::vector<double> values = numbers(key);
    if (values.empty()) {
        return otherwise;
    }
    int type = 0;
    check(nc_inq_atttype(file_, id_, key, &type));
    return type == NC_FLOAT
               ? parse_plain_number(fmt::format("{}", float(values[0]))).value_or(values[0])
               : values[0];
}

void NetcdfVariable::prepare() {
    prepared_ = true;
    fills_ = numbers("_FillValue");
    fills_.resize(1, default_fill(type_));
    for (const double code : numbers("missing_value")) {
        fills_.push_back(type_ == NC_FLOAT && std::abs(code) < 3e38 ? double(float(code)) : code);
    }
    scale_ = number_attribute("scale_factor", 1);
    offset_ = number_attribute("add_offset", 0);
    if (lowered(attribute("_Unsigned")) == "true") {
        unsigned_wrap_ = type_ == NC_BYTE    ? 0x1p8
                         : type_ == NC_SHORT ? 0x1p16
                         : type_ == NC_INT   ? 0x1p32
                                             : 0;
    }
    prepare_valid_range();
    if (is_time()) {
        time_.emplace(attribute("units"), attribute("calendar"));
        reused = true;
    }
}

/// CF states the range in the packed type. Many files do not: there, any integers are packed
/// values, and floating-point numbers beside packed integers are unpacked ones.
void NetcdfVariable::prepare_valid_range() {
    const auto is_real = [](int type) { return type == NC_FLOAT || type == NC_DOUBLE; };
    least_ = -INFINITY;
    most_ = INFINITY;
    for (const auto& [key, item, upper] : {std::tuple{"valid_range", 0U, false},
                                           {"valid_range", 1U, true},
                                           {"valid_min", 0U, false},
                                           {"valid_max", 0U, true}}) {
        int type = 0;
        const std::vector<double> values = numbers(key);
        if (item >= values.size() || nc_inq_atttype(file_, id_, key, &type) != NC_NOERR) {
            continue;
        }
        const double value = values[item];
        if (is_real(type) && !is_real(type_) && (scale_ != 1 || offset_ != 0)) {
            (upper == (scale_ > 0) ? most_ : least_) = std::round((value - offset_) / scale_);
        } else if (type_ == NC_FLOAT && std::abs(value) < 3e38) {
            (upper ? most_ : least_) = double(float(value));
        } else {
            (upper ? most_ : least_) = value + (value < 0 && type == type_ ? unsigned_wrap_ : 0);
        }
    }
}

/// A value stands for its interval, and bnf takes a time for the start of one, or a time within it.
void NetcdfVariable::move_to_starts() {
    for (std::size_t i = 0; i < slab_.size() && bounds->size() == 2 * slab_.size(); ++i) {
        const double first = bounds->number(2 * i);
        const double second = bounds->number(2 * i + 1);
        const double start = std::min(first, second);
        if (std::abs(first - second) > 0 && unpacked(slab_[i]) >= std::max(first, second)) {
            slab_[i] = (start - offset_) / scale_;
            moved_ = true;
        }
    }
}

void NetcdfVariable::load_strings() {
    if (type_ == NC_CHAR) {
        std::string all(size() * string_length_, '\0');
        check(nc_get_var_text(file_, id_, all.data()));
        for (std::size_t i = 0; i < size(); ++i) {
            texts_.push_back(
                readable(std::string_view(all).substr(i * string_length_, string_length_)));
        }
        return;
    }
    std::vector<char*> held(size());
    check(nc_get_var_string(file_, id_, held.data()));
    for (const char* text : held) {
        texts_.push_back(readable(text != nullptr ? text : ""));
    }
    nc_free_string(held.size(), held.data());
}

/// Reads whole steps of the first dimension, from the one that holds `index`.
void NetcdfVariable::load(std::size_t index) {
    std::vector<std::size_t> start(dimensions.size() + 1, 0);
    std::vector<std::size_t> count(dimensions.size() + 1, 1);
    std::transform(dimensions.begin(), dimensions.end(), count.begin(),
                   [](const NetcdfDimension& dimension) { return dimension.length; });
    const std::size_t step = size() / count[0];
    if (!reused) {
        start[0] = index / step;
        count[0] = std::min(count[0] - start[0], slab_elements / step + 1);
    }
    first_ = start[0] * step;
    slab_.resize(count[0] * step);
    check(nc_get_vara_double(file_, id_, start.data(), count.data(), slab_.data()));
    if (time_ && bounds != nullptr) {
        move_to_starts();
    }
    if (time_) {
        with_clock_ = true;
        with_clock_ = with_midnights || std::ranges::any_of(slab_, [&](double raw) {
                          const std::string stamp = decode(raw);
                          return !stamp.empty() && !stamp.ends_with("T00:00:00Z");
                      });
    }
    if (reused && slab_.size() <= slab_elements) {
        texts_.resize(slab_.size());
        std::transform(slab_.begin(), slab_.end(), texts_.begin(),
                       [&](double raw) { return decode(raw); });
    }
}

double NetcdfVariable::unpacked(double raw) const {
    const double stored = raw + (raw < 0 ? unsigned_wrap_ : 0);
    if (std::isnan(raw) || contains(fills_, raw) || stored < least_ || stored > most_) {
        return NAN;
    }
    return stored * scale_ + offset_;
}

std::string NetcdfVariable::decode(double raw) const {
    const double value = unpacked(raw);
    if (std::isnan(value)) {
        return "";
    }
    if (time_) {
        const double error =
            type_ == NC_FLOAT && (value != std::round(value) || std::abs(value) > 0x1p24)
                ? std::abs(value) * 0x1p-24
                : 0;
        return format_iso(time_->seconds(value, error), with_clock_) + (with_clock_ ? "Z" : "");
    }
    if (scale_ != 1 || offset_ != 0) {
        return fmt::format("{:.14g}", value);
    }
    return type_ == NC_FLOAT ? fmt::format("{}", float(value)) : fmt::format("{}", value);
}

void NetcdfVariable::reach(std::size_t index) {
    if (index - first_ >= slab_.size()) {
        try {
            if (!prepared_) {
                prepare();
            }
            load(index);
        } catch (const InputError& error) {
            const std::string_view message = error.what();
            throw InputError(message.starts_with("cannot read")
                                 ? error.what()
                                 : fmt::format("{}: {}", place_, message));
        }
    }
}

double NetcdfVariable::number(std::size_t index) {
    reach(index);
    return unpacked(slab_[index - first_]);
}

std::string_view NetcdfVariable::text(std::size_t index) {
    if (texts_.empty()) {
        holds_text() ? load_strings() : reach(index);
    }
    return texts_.empty() ? last_ = decode(slab_[index - first_]) : texts_[index];
}

NetcdfFile::NetcdfFile(const Input& input)
    : name_(input.name()), size_(double(std::filesystem::file_size(input.path()))) {
    // The library would fetch a name that looks like an address; a canonical path never does.
    std::error_code unnamed;
    const std::filesystem::path path = std::filesystem::canonical(input.path(), unnamed);
    if (!unnamed) {
        check_netcdf(nc_open(path.c_str(), NC_NOWRITE, &id_), name_);
        return;
    }
    // The copy of a stream has no name, and HDF5 wants one. The library reads ahead in whole
    // blocks.
    image_ = read_file(input.path(), SIZE_MAX).append(1 << 16, '\0');
    check_netcdf(nc_open_mem("stream", NC_NOWRITE, image_.size(), image_.data(), &id_), name_);
}

NetcdfFile::~NetcdfFile() {
    nc_close(id_);
}

std::vector<NetcdfVariable> NetcdfFile::variables() const {
    int count = 0;
    int format = 0;
    check_netcdf(nc_inq_nvars(id_, &count), name_);
    check_netcdf(nc_inq_format(id_, &format), name_);
    std::vector<NetcdfVariable> found;
    double bytes = 0;
    for (int id = 0; id < count; ++id) {
        int type = 0;
        check_netcdf(nc_inq_vartype(id_, id, &type), name_);
        if (type <= NC_STRING) {
            bytes += found.emplace_back(id_, id, name_).bytes();
        }
    }
    // In the classic formats the library reads zeros past the end of the file, and says nothing.
    if (format != NC_FORMAT_NETCDF4 && format != NC_FORMAT_NETCDF4_CLASSIC &&
        bytes + header_bytes(id_, name_) > size_) {
        throw InputError(
            fmt::format("{} is cut short: it is smaller than its variables; copy it again", name_));
    }
    return found;
}

}  // namespace bnf::table
