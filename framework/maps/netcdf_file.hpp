// Predictions as NetCDF that follows the CF conventions: (time, y, x) on a grid, and (time, site)
// at known sites.
#pragma once

#include "maps/points.hpp"
#include "support/files.hpp"

#include <array>

namespace bnf::maps {

class NetcdfFile {
public:
    struct Quantity {
        std::string units;  ///< of the target, if known
        /// `mean` or `sum` if there is one value for the whole period; else empty.
        std::string over_time;
        /// Without it, the file has no dimension of time.
        bool has_time = true;
        std::string space_units;  ///< of planar coordinates, if known
        std::string name;         ///< of the target
    };

    /// `columns` are those of Query::columns(). Nothing is at the file's name until commit().
    NetcdfFile(const std::filesystem::path& file, const Encoding& encoding, const Points& points,
               const std::vector<std::string>& columns, Quantity quantity);
    NetcdfFile(const NetcdfFile&) = delete;
    NetcdfFile& operator=(const NetcdfFile&) = delete;
    ~NetcdfFile();

    /// The answers at the points from `first` on.
    void write(std::size_t first, View<const double> answers);

    void commit();

private:
    void check(int status) const;
    int dimension(const char* name, std::size_t length);
    int variable(const std::string& name, int type, const std::vector<int>& dimensions);
    void attribute(int variable, const char* name, const std::string& text);
    void attribute(int variable, const char* name, double number);

    int define_time();
    std::string axis_name(std::size_t axis) const;
    int define_axis(const std::string& name, int dimension, std::size_t axis);
    std::vector<int> define_grid(const Grid& grid);
    std::vector<int> define_sites();
    void define_answer(const std::string& column, const std::vector<int>& dimensions);
    void write_coordinates();

    std::filesystem::path name_;
    AtomicFile file_;
    const Encoding& encoding_;
    const Points& points_;
    Quantity quantity_;
    int id_ = -1;
    /// The period's start and end, and their variable.
    std::array<double, 2> period_{};
    int period_id_ = -1;
    /// Each coordinate variable, and its values.
    std::vector<std::pair<int, std::vector<double>>> coordinates_;
    int site_names_ = -1;
    std::size_t name_length_ = 1;
    std::vector<int> answers_;
};

}  // namespace bnf::maps
