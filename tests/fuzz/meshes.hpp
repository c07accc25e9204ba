#pragma once

#include "parsers.hpp"
#include "tetflow/common/gzip.hpp"
#include "tetflow/mesh/build.hpp"
#include "tetflow/mesh/xdmf_mesh.hpp"

namespace tetflow::fuzz {

/// Builds the mesh, and checks that each side of each cell has a neighbour or a group, but not both.
inline void build(RawMesh raw, std::string_view bytes) {
  const bool picks_region = bytes.find("\"fluid\"") != std::string_view::npos;
  const WholeMesh whole =
      build_mesh(std::move(raw), {.regions = std::vector<std::string>(picks_region ? 1 : 0, "fluid"),
                                  .merge = bytes.find("seam") != std::string_view::npos,
                                  .walls = {"baffle"},
                                  .periodic = {{"left", "right"}}});
  const int sides = whole.mesh.dimension + 1;
  std::vector<bool> grouped(at(whole.mesh.cell_count(), sides));
  for (const Facet& facet : whole.mesh.facets) grouped.at(at(facet.cell, sides) + facet.side) = true;
  require(!grouped.empty(), "a mesh has cells");
  for (std::size_t slot = 0; slot < grouped.size(); ++slot) {
    require(grouped[slot] == (whole.neighbours.at(slot) == no_neighbour), "the groups cover just the boundary");
  }
}

inline void gmsh(std::string_view bytes) { build(parse_gmsh(bytes, "mesh.msh"), bytes); }

inline void fluent(std::string_view bytes) {
  build(parse_fluent(unpacked(std::string(bytes), "mesh.cas", 1 << 16), "mesh.cas"), bytes);
}

/// The files follow each other, with a line of dashes between them.
inline void foam(std::string_view bytes) {
  constexpr std::string_view dashes = "\n----\n";
  std::map<std::string, std::string> files;
  std::string_view rest = bytes;
  for (const char* name : {"points", "faces", "owner", "neighbour", "boundary", "cellZones", "faceZones"}) {
    if (rest.empty()) break;
    files[name] = rest.substr(0, rest.find(dashes));
    rest.remove_prefix(std::min(rest.size(), files[name].size() + dashes.size()));
  }
  build(parse_foam(
            [&](const std::string& name) { return files.contains(name) ? std::optional(files[name]) : std::nullopt; },
            "polyMesh"),
        bytes);
}

/// The heavy data are a square's, from memory, so that no input makes the parser open a file.
inline void xdmf(std::string_view bytes) {
  const auto square = [](const std::string& /*file*/, const std::string& dataset, std::uint64_t /*expected*/) {
    if (dataset == "/points") return std::vector<double>{0, 0, 1, 0, 1, 1, 0, 1};
    if (dataset == "/cells") return std::vector<double>{0, 1, 2, 0, 2, 3};
    if (dataset == "/odd") return std::vector<double>{std::nan(""), -1e300, HUGE_VAL, 0.5, -1, 4e9};
    throw input_error("there is no such dataset");
  };
  build(parse_xdmf(bytes, "mesh.xdmf", square), bytes);
}

}  // namespace tetflow::fuzz
