#include "tetflow/mesh/load.hpp"

#include "tetflow/common/text.hpp"
#include "tetflow/mesh/partition.hpp"
#include "tetflow/mesh/refine.hpp"
#include "tetflow/runtime/mpi.hpp"
#include "tetflow/runtime/petsc.hpp"

namespace tetflow {
namespace {

RawMesh read_raw_mesh(const MeshSettings& settings, int order) {
  if (settings.box) return mesh_box(*settings.box);
  const Path& file = settings.file;
  const std::string extension = lower_case(file.extension().string());
  if (extension == ".geo") return mesh_geometry(file, settings.parameters, order);
  return parse_gmsh(read_input(file, "mesh file", mesh_limits::file_bytes), file.string());
}

void require_within_limit(const Mesh& mesh, int refinements) {
  const double cells = mpi::max(mesh.cell_count()) * std::pow(2.0, mesh.dimension * refinements);
  if (cells > mesh_limits::cells) {
    throw input_error(
        "mesh.refine: {} refinements put {:.3g} cells on one rank, and the limit is {}. Refine less, or "
        "use more ranks.",
        refinements, cells, mesh_limits::cells);
  }
}

}  // namespace

Mesh load_mesh(const MeshSettings& settings, std::optional<int> order) {
  WholeMesh whole;
  std::vector<int> parts;
  mpi::on_root([&] {
    const petsc::Event event("ReadMesh");
    whole = build_mesh(read_raw_mesh(settings, order.value_or(1)), settings.regions);
    parts = partition(whole, mpi::size());
  });
  Mesh mesh = distribute(std::move(whole), parts);
  for (Point& point : mesh.points) point = settings.scale * point;
  require_within_limit(mesh, settings.refinements);
  for (int level = 0; level < settings.refinements; ++level) mesh = refine(std::move(mesh));
  const int wanted = order.value_or(mesh.order);
  return with_order(std::move(mesh), wanted);
}

}  // namespace tetflow
