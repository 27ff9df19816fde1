// The variables of a NetCDF file as text, unpacked as the CF conventions say.
#pragma once

#include "io/input.hpp"
#include "time/cf_time.hpp"

namespace bnf::table {

struct NetcdfDimension {
    int id = 0;
    std::string name;
    std::size_t length = 0;

    bool operator==(const NetcdfDimension&) const = default;
};

/// It must not outlive its file.
class NetcdfVariable {
public:
    NetcdfVariable(int file, int id, const std::string& source);

    /// The element at an index into the flattened variable. It is empty for a fill value, ISO 8601
    /// for a time, and valid until the next call.
    std::string_view text(std::size_t index);

    /// The same as an unpacked number, or NaN.
    double number(std::size_t index);

    /// Empty if there is none.
    std::string attribute(const char* key) const;
    double number_attribute(const char* key, double otherwise) const;
    bool is_time() const { return !as_counts && CfTime::describes_time(attribute("units")); }
    /// Whether its times were written as dates, because all are midnights in UTC.
    bool gave_dates() const { return time_ && !with_clock_; }
    /// Whether any time was moved from the end of its interval to the start.
    bool moved_times() const { return moved_; }
    bool holds_text() const;
    std::size_t size() const;
    /// In the file, before any compression.
    double bytes() const;

    std::string name;
    /// Without the last one of a character array, which runs along its strings.
    std::vector<NetcdfDimension> dimensions;
    /// Whether text() will be called in any order, and often for the same element.
    bool reused = true;
    /// For a time: its cell boundaries; whether midnights keep their time of day; and whether it is
    /// left as the counts that are stored.
    NetcdfVariable* bounds = nullptr;
    bool with_midnights = false;
    bool as_counts = false;

private:
    void check(int status) const;
    std::vector<double> numbers(const char* key) const;
    void prepare_valid_range();
    void reach(std::size_t index);
    void move_to_starts();
    double unpacked(double raw) const;
    void prepare();
    void load(std::size_t index);
    void load_strings();
    std::string decode(double raw) const;

    int file_, id_;
    int type_ = 0;
    std::string place_;
    std::size_t string_length_ = 1;
    bool prepared_ = false;
    std::vector<double> fills_;
    double least_ = 0, most_ = 0, scale_ = 1, offset_ = 0, unsigned_wrap_ = 0;
    std::optional<CfTime> time_;
    bool with_clock_ = false;
    bool moved_ = false;
    /// The elements from `first_` on.
    std::vector<double> slab_;
    std::size_t first_ = 0;
    std::vector<std::string> texts_;
    std::string last_;
};

class NetcdfFile {
public:
    explicit NetcdfFile(const Input& input);
    NetcdfFile(const NetcdfFile&) = delete;
    NetcdfFile& operator=(const NetcdfFile&) = delete;
    ~NetcdfFile();

    /// Those of the root group that hold numbers or text.
    std::vector<NetcdfVariable> variables() const;

private:
    std::string name_;
    std::string image_;  ///< the whole file, if it came from a stream
    double size_ = 0;
    int id_ = -1;
};

}  // namespace bnf::table
