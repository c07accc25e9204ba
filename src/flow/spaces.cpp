#include "tetflow/flow/spaces.hpp"

#include "tetflow/common/text.hpp"
#include "tetflow/flow/boundary/boundaries.hpp"

namespace tetflow {
namespace {

std::string interface_name(const RegionSettings& solid) { return solid.name + "_interface"; }

void require_joined(const Mesh& mesh, const std::vector<int>& kinds) {
  const std::optional<Facet> facet = find_unjoined_facet(mesh, kinds);
  mpi::fail_together([&] {
    if (!facet) return;
    throw input_error(
        "boundary.{0}: at {1} the fluid touches a solid through '{0}', which no heat would cross. Remove that section, "
        "since their interface is a wall that needs none. If the two share no nodes, set mesh.merge = true too.",
        mesh.groups[facet->group].name, describe(facet_centre(mesh, *facet), mesh.dimension));
  });
}

/// A solid's outer boundary lets no fluid through.
void require_walls_on_solids(const Mesh& whole, const Mesh& fluid, const FlowSettings& settings) {
  for (const BoundarySettings& boundary : settings.boundaries) {
    const int group = find_group(whole, boundary.name, boundary.place);
    const bool is_closed = boundary.type == BoundaryType::wall || boundary.type == BoundaryType::slip ||
                           boundary.type == BoundaryType::periodic;
    if (fluid.groups[group].boundary_facets == whole.groups[group].boundary_facets) continue;
    if (boundary.wall_function) {
      throw input_error(
          "{}: '{}' borders a solid, which takes no wall_function. Give the solid's facets a group of their own.",
          boundary.place, boundary.name);
    }
    if (is_closed) continue;
    throw input_error(
        "{}: '{}' borders a solid, and its type is \"{}\". Give the solid's facets a group of their own, with type = "
        "\"wall\".",
        boundary.place, boundary.name, name_of(boundary.type));
  }
}

std::optional<Submesh> fluid_part(const Mesh& mesh, const FlowSettings& settings) {
  for (const RegionSettings& region : settings.regions) find_region(mesh, region);
  const auto is_solid = [](const RegionSettings& region) { return region.solid.has_value(); };
  const auto first_solid = std::ranges::find_if(settings.regions, is_solid);
  if (first_solid == settings.regions.end()) return std::nullopt;
  std::vector<int> kinds = regions_of_sets(mesh, settings.regions, is_solid);
  for (int& kind : kinds) ++kind;
  std::vector<std::string> names;
  for (const RegionSettings& region : settings.regions) {
    names.push_back(region.solid ? interface_name(region) : "");
    if (region.solid && group_called(mesh, names.back()))
      throw input_error("{}: its interface would be called '{}', as a group of the mesh is. Rename that group.",
                        region.place, names.back());
  }
  require_joined(mesh, kinds);
  Submesh part = keep_first_kind(mesh, kinds, names);
  if (!mpi::any(!part.cells.empty()))
    throw input_error("{}: all of the mesh is solid, and tetflow needs a fluid. Mesh the fluid too.",
                      first_solid->place);
  require_walls_on_solids(mesh, part.mesh, settings);
  return part;
}

}  // namespace

FlowSettings seen_from_fluid(const Mesh& fluid, FlowSettings settings) {
  for (const RegionSettings& region : settings.regions) {
    if (region.solid) settings.boundaries.push_back({interface_name(region), region.place});
  }
  std::erase_if(settings.boundaries, [&](const BoundarySettings& boundary) {
    return fluid.groups[find_group(fluid, boundary.name, boundary.place)].boundary_facets == 0;
  });
  return settings;
}

Spaces::Spaces(const Mesh& mesh, const FlowSettings& settings) : fluid_mesh_(fluid_part(mesh, settings)) {
  if (!fluid_mesh_) {
    embedding_.emplace(whole_.emplace(mesh, identify_points(mesh, settings.boundaries)));
    return;
  }
  const Mesh& part = fluid_mesh_->mesh;
  const Batches& batches =
      fluid_.emplace(part, identify_points(part, seen_from_fluid(part, settings).boundaries)).batches;
  std::vector<Index> leading;
  for (Index i = 0; i < count(batches.cells); ++i) {
    if (i % lanes < batches.sizes[i / lanes]) leading.push_back(fluid_mesh_->cells[batches.cells[i]]);
  }
  whole_.emplace(mesh, identify_points(mesh, settings.boundaries), leading);
  embedding_.emplace(*fluid_, *whole_, fluid_mesh_->cells);
}

}  // namespace tetflow
