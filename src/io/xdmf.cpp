#include "tetflow/io/xdmf.hpp"
#include "tetflow/io/output_folder.hpp"
#include "tetflow/mesh/stored_mesh.hpp"

#include <fcntl.h>

namespace tetflow {
namespace {

// Only tetflow's own names stand in these files, never the user's, so nothing needs escaping. ParaView's Xdmf3 readers
// take the root's first child for the domain, and abort if it is anything else.
const std::string opening = R"(<?xml version="1.0"?>
<Xdmf Version="3.0">
<Domain>
)";
const std::string version =
    fmt::format("<Information Name=\"tetflow_format_version\" Value=\"{}\"/>\n", results_format_version);
const std::string closing = "</Domain>\n" + version + "</Xdmf>\n";

/// The system carries out a write within one page whole or not at all.
constexpr std::size_t page = 4096;

/// libxml2 refuses a blank of 10 MB.
constexpr std::size_t most_room = 4'000'000;

std::string data_item(const char* type, GlobalId rows, int width, const std::string& file, const std::string& name) {
  return fmt::format(R"(<DataItem Format="HDF" NumberType="{}" Precision="8" Dimensions="{} {}">{}:/{}</DataItem>)",
                     type, rows, width, file, name);
}

}  // namespace

std::string format_grid(const Mesh& mesh, const XdmfGrid& grid) {
  std::string text = fmt::format(R"(<Grid Name="flow" GridType="Uniform">
 <Time Value="{}"/>
 <Topology TopologyType="{}" NumberOfElements="{}">{}</Topology>
 <Geometry GeometryType="XYZ">{}</Geometry>
)",
                                 grid.time, xdmf_topology(mesh), mesh.total_cells,
                                 data_item("Int", mesh.total_cells, mesh.nodes_per_cell(), grid.mesh_file, "cells"),
                                 data_item("Float", mesh.total_points, 3, grid.mesh_file, "points"));
  for (const auto& [name, width, on_cells] : grid.attributes) {
    text +=
        fmt::format(" <Attribute Name=\"{}\" AttributeType=\"{}\" Center=\"{}\">{}</Attribute>\n", name,
                    width == 1   ? "Scalar"
                    : width == 3 ? "Vector"
                                 : "Tensor",
                    on_cells ? "Cell" : "Node",
                    data_item("Float", on_cells ? mesh.total_cells : mesh.total_points, width, grid.data_file, name));
  }
  return text + "</Grid>\n";
}

std::string format_xdmf(const std::string& grid) { return opening + grid + closing; }

void mend_xdmf(const Path& path) {
  std::error_code absent;
  if (!std::filesystem::is_regular_file(path, absent)) return;
  std::string text = read_input(path, "XDMF file", std::numeric_limits<std::uintmax_t>::max());
  const std::size_t misplaced = text.find(version + "<Domain>");
  const std::size_t end = text.rfind("</Domain>");
  if (misplaced == std::string::npos || end == std::string::npos) return;
  text.replace(end, std::string::npos, closing);
  text.erase(misplaced, version.size());
  if (const std::size_t room = text.find(std::string(2 * page, ' ')); room != std::string::npos)
    text.erase(room, text.find_first_not_of(' ', room) - room);
  replace_file(path, text);
}

XdmfIndex::XdmfIndex(Path path, const std::vector<std::string>& grids)
    : path_(std::move(path)),
      body_(opening + "<Grid Name=\"flow\" GridType=\"Collection\" CollectionType=\"Temporal\">\n") {
  for (const std::string& grid : grids) body_ += grid;
  grids.empty() ? remove_path(path_) : rewrite();
}

void XdmfIndex::rewrite() {
  // The room grows with the file, so that thousands of grids share the cost of a rewrite.
  std::string text = body_;
  text.resize(body_.size() + std::min(body_.size(), most_room) + 2 * page, ' ');
  replace_file(path_, fmt::format("{}\n</Grid>\n{}", text, closing));
  room_end_ = text.size();
}

void XdmfIndex::add(const std::string& grid) {
  if (body_.size() % page + grid.size() > page) body_.append(page - body_.size() % page, ' ');
  const std::size_t start = body_.size();
  body_ += grid;
  if (body_.size() > room_end_ || grid.size() > page || !std::filesystem::exists(path_)) {
    rewrite();
  } else {
    File(path_, O_WRONLY).write_at(start, grid);
  }
}

}  // namespace tetflow
