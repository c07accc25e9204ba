#pragma once

#include "tetflow/common/files.hpp"
#include "tetflow/mesh/mesh.hpp"

namespace tetflow {

/// One state in XDMF. Paths are relative to the XDMF file, so the folder may move.
struct XdmfGrid {
  struct Attribute {
    std::string name;
    int width;
    bool on_cells;
  };

  std::string mesh_file, data_file;
  double time = 0;
  std::vector<Attribute> attributes;
};

std::string format_grid(const Mesh& mesh, const XdmfGrid& grid);

/// An XDMF file of states over time that is valid at every instant, also if the program is killed, and to which a
/// state is mostly added by one small write.
class XdmfIndex {
 public:
  /// Replaces the file with one of these formatted grids.
  XdmfIndex(Path path, const std::vector<std::string>& grids);

  void add(const std::string& grid);

 private:
  void rewrite();

  Path path_;
  std::string body_;  // what stands before the blank room for more grids
  std::size_t room_end_ = 0;
};

/// Rewrites a file of tetflow 0.1.0, which only ParaView's legacy reader takes. Any other file, or none, is left alone.
void mend_xdmf(const Path& path);

/// A whole XDMF file of one grid.
std::string format_xdmf(const std::string& grid);

}  // namespace tetflow
