#include "tetflow/mesh/load.hpp"

#include "tetflow/common/buckets.hpp"
#include "tetflow/common/text.hpp"
#include "tetflow/mesh/box.hpp"
#include "tetflow/mesh/curving.hpp"
#include "tetflow/mesh/geometry.hpp"
#include "tetflow/mesh/partition.hpp"
#include "tetflow/mesh/refine.hpp"
#include "tetflow/mesh/stored_mesh.hpp"
#include "tetflow/runtime/environment.hpp"
#include "tetflow/runtime/mpi.hpp"
#include "tetflow/runtime/petsc.hpp"

namespace tetflow {
namespace {

/// Rounds the walls if the case asks for it, and bends the cells where they must follow a wall.
void curve_walls(WholeMesh& whole, const MeshSettings& settings, int order) {
  Mesh& mesh = whole.mesh;
  bool is_rounded = false;
  if (settings.curve && order == 1 && settings.refinements == 0) {
    warn("mesh.curve has no effect on linear elements. Choose \"P2-P2\", or set mesh.refine.");
  } else if (settings.curve) {
    if (mesh.order == 1) make_quadratic(whole);
    if (std::ranges::none_of(sequence(mesh.cell_count()), [&](Index cell) { return is_curved(mesh, cell); })) {
      is_rounded = round_boundary(mesh);
      if (!is_rounded)
        warn(
            "mesh.curve has no effect: all walls are flat, or turn by more than 40° from facet to facet. Mesh curved "
            "ones finer.");
    }
  }
  if (is_rounded || first_tangled_cell(mesh)) bend_cells(whole, settings.periodic, settings.curve);
  require_untangled(mesh, settings.file.string());
}

WholeMesh read_mesh(const MeshSettings& settings, int order) {
  // Refinement follows a curved wall only on a quadratic mesh, so linear elements start from one if it is valid.
  if (order == 1 && settings.refinements > 0 && lower_case(settings.file.extension().string()) == ".geo") {
    try {
      WholeMesh whole = build_mesh(read_raw_mesh(settings, 2), settings);
      if (settings.curve) curve_walls(whole, settings, order);
      if (!first_tangled_cell(whole.mesh)) return whole;
    } catch (const Error& error) {
      if (error.code() != ExitCode::bad_input) throw;
    }
  }
  WholeMesh whole = build_mesh(read_raw_mesh(settings, order), settings);
  curve_walls(whole, settings, order);
  return whole;
}

/// Collective: rank 0 makes the mesh whole, and cuts it.
Mesh from_root(const std::function<WholeMesh()>& make) {
  WholeMesh whole;
  std::vector<int> parts;
  // Every rank must know of an event, or -log_view mixes them up.
  const auto on_root = [](const char* name, const auto& work) {
    const petsc::Event event(name);
    mpi::on_root(work);
  };
  on_root("ReadMesh", [&] {
    whole = make();
    for (const std::string& remark : whole.remarks) warn(remark);
  });
  on_root("Partition", [&] { parts = partition(whole, mpi::size()); });
  return distribute(std::move(whole), parts);
}

/// Whether the settings change a mesh in a way that takes the whole of it.
bool reshapes(const MeshSettings& settings, const Mesh& mesh) {
  return !settings.regions.empty() || settings.merge || settings.curve ||
         std::ranges::any_of(settings.walls, [&](const std::string& name) {
           const std::optional<int> group = group_called(mesh, name);
           return group && mesh.groups[*group].interior_facets > 0;
         });
}

Mesh load_unrefined(const MeshSettings& settings, int order) {
  // A small box is cut cell by cell, which takes rank 0 no more memory than the clusters of a large one.
  constexpr double small_box = 1e5;
  std::optional<Mesh> slab;
  if (!settings.box) {
    slab = read_stored_slab(settings.file);
  } else if (box_cells(*settings.box) > small_box && !reshapes(settings, {})) {
    slab = box_slab(*settings.box);
  }
  if (!slab) return from_root([&] { return read_mesh(settings, order); });
  if (!reshapes(settings, *slab)) {
    const petsc::Event event("Partition");
    const std::vector<int> parts = partition_slabs(*slab);
    return migrate(std::move(*slab), parts);
  }
  const std::vector<int> to_root(slab->cell_count());
  const Mesh gathered = migrate(std::move(*slab), to_root);
  return from_root([&] {
    WholeMesh whole = build_mesh(as_raw_mesh(gathered, settings.file.string()), settings);
    curve_walls(whole, settings, order);
    return whole;
  });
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
  Mesh mesh = load_unrefined(settings, order.value_or(1));
  for (Point& point : mesh.points) point = settings.scale * point;
  require_within_limit(mesh, settings.refinements);
  for (int level = 0; level < settings.refinements; ++level) mesh = refine(std::move(mesh));
  const int wanted = order.value_or(mesh.order);
  return with_order(std::move(mesh), wanted);
}

}  // namespace tetflow
