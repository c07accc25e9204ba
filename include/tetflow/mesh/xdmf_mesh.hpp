#pragma once

#include <functional>

#include "tetflow/mesh/raw_mesh.hpp"

namespace tetflow {

/// Gives all the numbers of a dataset in the HDF5 file that an XDMF file names. If `expected` is not 0, a dataset of
/// another size is refused unread.
using HeavyData =
    std::function<std::vector<double>(const std::string& file, const std::string& dataset, std::uint64_t expected)>;

/// Reads the HDF5 files of the XDMF file at `path`.
HeavyData hdf5_files_of(const Path& path);

/// Reads the content of an XDMF file: of a series in time, the first state. An attribute of whole numbers on cells or
/// facets gives their groups.
RawMesh parse_xdmf(std::string_view content, const std::string& source, const HeavyData& heavy_data);

}  // namespace tetflow
