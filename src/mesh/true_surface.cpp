#include "tetflow/mesh/true_surface.hpp"

#include "tetflow/common/hash.hpp"
#include "tetflow/common/text.hpp"
#include "tetflow/mesh/curving.hpp"
#include "tetflow/mesh/facet_tree.hpp"
#include "tetflow/mesh/load.hpp"
#include "tetflow/mesh/partition.hpp"
#include "tetflow/mesh/refine.hpp"
#include "tetflow/mesh/topology.hpp"

namespace tetflow {
namespace {

/// The least and the largest of the labels that each point gets, on any rank.
class LabelRanges {
 public:
  explicit LabelRanges(const Mesh& mesh) : mesh_(mesh), highest_(mesh.points.size(), none), minus_lowest_(highest_) {}

  void add(Index point, GlobalId label) {
    highest_[point] = std::max(highest_[point], label);
    minus_lowest_[point] = std::max(minus_lowest_[point], -label);
  }
  /// Collective.
  void combine() {
    const Star copies(Ranges::even(mesh_.total_points), mesh_.point_ids);
    for (std::vector<GlobalId>* labels : {&highest_, &minus_lowest_}) copies.combine(*labels, none, MPI_MAX);
  }
  [[nodiscard]] bool has_any(Index point) const { return highest_[point] != none; }
  [[nodiscard]] bool has_several(Index point) const { return has_any(point) && lowest(point) != highest(point); }
  [[nodiscard]] GlobalId lowest(Index point) const { return -minus_lowest_[point]; }
  [[nodiscard]] GlobalId highest(Index point) const { return highest_[point]; }

 private:
  static constexpr GlobalId none = std::numeric_limits<GlobalId>::min() + 1;

  const Mesh& mesh_;
  std::vector<GlobalId> highest_, minus_lowest_;
};

/// Collective: the sides of a quadratic mesh's cells on the boundary and between regions, each with a number that
/// stands for its groups.
std::map<std::pair<Index, int>, GlobalId> surface_sides(const Mesh& mesh) {
  std::map<std::pair<Index, int>, GlobalId> sides;
  for (const Facet& facet : mesh.facets)
    sides[{facet.cell, facet.side}] += 1 + static_cast<GlobalId>(mix(facet.group) >> 16);
  if (mesh.region_sets.size() < 2) return sides;
  LabelRanges regions(mesh);
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    for (const Index point : mesh.cell(cell)) regions.add(point, mesh.cell_region_sets[cell]);
  }
  regions.combine();
  for (int side = 0; side <= mesh.dimension; ++side) {
    const std::vector<int> locals = nodes_on_side(mesh, side);
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
      if (std::ranges::all_of(locals, [&](int local) { return regions.has_several(mesh.cell(cell)[local]); }))
        sides.try_emplace({cell, side}, 0);
    }
  }
  return sides;
}

/// Collective: the surface's facets, each as an entity of its own, and in three dimensions their edges, on rank 0.
std::vector<SurfaceElement> quadratic_elements(const Mesh& mesh) {
  std::vector<LooseFacet> facets;
  for (const auto& [side, groups] : surface_sides(mesh)) facets.emplace_back(mesh, Facet{side.first, side.second, 0});
  std::vector<SurfaceElement> elements;
  for (const auto& [dimension, order, nodes] : mpi::gather(facets)) {
    const Point* first = nodes.entries;
    elements.push_back({dimension, count(elements), order, {first, first + simplex::node_count(dimension, order)}});
    for (int edge = 0; edge < 3 && dimension == 2 && order == 2; ++edge) {
      const auto [a, b] = simplex::edges[edge];
      elements.push_back({1, 0, order, {nodes[a], nodes[b], nodes[3 + edge]}});
    }
  }
  return elements;
}

SurfacePatches patches_of(MeshSettings settings, const Mesh& mesh) {
  std::vector<SurfaceElement> elements;
  if (lower_case(settings.file.extension().string()) == ".geo") {
    mpi::on_root([&] { elements = mesh_surfaces(settings.file, settings.parameters, mesh.dimension); });
    for (SurfaceElement& element : elements) {
      for (Point& node : element.nodes) node = settings.scale * node;
    }
    if (SurfacePatches patches(elements); !patches.is_flat() || !settings.curve) return patches;
  }
  settings.refinements = 0;
  try {
    if (mesh.order == 1 && !settings.box) return SurfacePatches(quadratic_elements(load_mesh(settings, 2)));
  } catch (const Error& error) {
    // Linear elements can do without a file's tangled curves.
    if (error.code() != ExitCode::bad_input) throw;
  }
  return SurfacePatches({});
}

/// Collective: gives the points of cells that are now inside out their earlier places.
void undo_tangles(Mesh& mesh, const std::vector<Point>& before) {
  const Star copies(Ranges::even(mesh.total_points), mesh.point_ids);
  for (bool has_moved = true; mpi::any(std::exchange(has_moved, false));) {
    std::vector<int> goes_back(mesh.points.size());
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
      if (!is_tangled(mesh, cell) && straight_volume(mesh.points, mesh.cell(cell), mesh.dimension) > 0) continue;
      for (const Index point : mesh.cell(cell)) goes_back[point] = 1;
    }
    copies.combine(goes_back, 0, MPI_MAX);
    for (Index point = 0; point < count(goes_back); ++point) {
      if (goes_back[point] != 0)
        has_moved = std::exchange(mesh.points[point], before[point]) != before[point] || has_moved;
    }
  }
}

/// The point that two patches share near this one, by projecting on them in turn.
Point on_both(const SurfacePatches& patches, const SurfacePatches::Patch& a, const SurfacePatches::Patch& b,
              Point point) {
  constexpr int turns = 20;  // each gains the square of the cosine between them
  for (int turn = 0; turn < (&a == &b ? 1 : turns); ++turn) point = patches.image(b, patches.image(a, point));
  return point;
}

}  // namespace

TrueSurface::TrueSurface(const MeshSettings& settings, const Mesh& mesh)
    : periodic_(settings.periodic), patches_(patches_of(settings, mesh)) {}

/// Where a point goes depends only on what all ranks know of it, so they agree.
void TrueSurface::project(Mesh& mesh) const {
  const int dimension = mesh.dimension;
  LabelRanges entities(mesh);
  LabelRanges groups(mesh);
  for (const auto& [side, label] : surface_sides(mesh)) {
    const Index cell = side.first;
    const std::vector<int> locals = nodes_on_side(mesh, side.second);
    const auto corners = make_vec<3>([&](int i) { return i < dimension ? mesh.point(cell, locals[i]) : Point{}; });
    const auto* patch = patches_.find(dimension - 1, std::nullopt, std::span(corners.entries).first(dimension));
    for (const int local : locals) {
      groups.add(mesh.cell(cell)[local], label);
      if (patch != nullptr) entities.add(mesh.cell(cell)[local], patch->entity);
    }
  }
  entities.combine();
  groups.combine();

  const std::vector<Point> before = mesh.points;
  std::vector<bool> is_done(before.size());
  for (std::size_t k = 0; k < mesh.cell_points.size(); ++k) {
    const Index point = mesh.cell_points[k];
    if (!entities.has_any(point) || is_done[point]) continue;
    is_done[point] = true;
    const std::size_t node = k % mesh.nodes_per_cell();
    const auto [a, b] = simplex::ends(dimension, static_cast<int>(node));
    const Point ends[] = {before[mesh.cell_points[k - node + a]], before[mesh.cell_points[k - node + b]]};
    // Two groups meet in a curve, even where they lie in one plane.
    const auto on = [&](GlobalId entity) {
      return groups.has_several(point) ? patches_.find(dimension - 2, std::nullopt, ends)
                                       : patches_.find(dimension - 1, static_cast<int>(entity), ends);
    };
    const auto* first = on(entities.lowest(point));
    const auto* second = entities.has_several(point) ? on(entities.highest(point)) : first;
    if (first != nullptr && second != nullptr && first->degree + second->degree > 0)
      mesh.points[point] = on_both(patches_, *first, *second, before[point]);
  }
}

void TrueSurface::attract(Mesh& mesh) const {
  if (patches_.is_flat()) return;
  const std::vector<Point> before = mesh.points;
  project(mesh);
  undo_tangles(mesh, before);
}

std::optional<Point> TrueSurface::stray_node(const Mesh& mesh) const {
  if (patches_.is_flat()) return std::nullopt;
  std::vector<Point> strays;
  for (const auto& [side, label] : surface_sides(mesh)) {
    for (const int local : nodes_on_side(mesh, side.second)) {
      const Point node = mesh.point(side.first, local);
      if (strays.empty() && patches_.find(mesh.dimension - 1, std::nullopt, {&node, 1}) == nullptr)
        strays.push_back(node);
    }
  }
  strays = mpi::gather(strays);
  mpi::broadcast(strays);
  return strays.empty() ? std::nullopt : std::optional(strays.front());
}

Mesh TrueSurface::curved(const Mesh& linear) const {
  Mesh mesh = with_order(linear, 2);
  if (patches_.is_flat()) return mesh;
  const std::vector<Point> straight = mesh.points;
  project(mesh);
  WholeMesh whole{gather_mesh(mesh)};
  mpi::on_root([&] {
    whole.neighbours = find_neighbours(whole.mesh, "the curved mesh");
    bend_cells(whole, periodic_, true);
  });
  star_to_root(mesh.total_points, mesh.point_ids)
      .broadcast(reinterpret_cast<const double*>(whole.mesh.points.data()),
                 reinterpret_cast<double*>(mesh.points.data()), 3);
  undo_tangles(mesh, straight);
  return mesh;
}

}  // namespace tetflow
