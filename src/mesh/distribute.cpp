#include <numeric>
#include <unordered_map>

#include "tetflow/common/buckets.hpp"
#include "tetflow/mesh/partition.hpp"
#include "tetflow/runtime/mpi.hpp"

namespace tetflow {
namespace {

/// Builds parts of a mesh one at a time, each in time proportional to its own size.
class PartMaker {
 public:
  PartMaker(const Mesh& whole, const std::vector<int>& part_of_cell, int parts)
      : whole_(whole), local_point_(whole.points.size(), -1), local_cell_(whole.cell_count()) {
    cells_ = Graph::collect(parts, [&](const auto& put) {
      for (Index cell = 0; cell < whole.cell_count(); ++cell) put(part_of_cell[cell], cell);
    });
    const auto by_part = [&](const std::vector<Facet>& facets) {
      return Buckets<Facet>::collect(parts, [&](const auto& put) {
        for (const Facet& facet : facets) put(part_of_cell[facet.cell], facet);
      });
    };
    facets_ = by_part(whole.facets);
    interior_facets_ = by_part(whole.interior_facets);
  }

  void fill(int part, Mesh& mesh) {
    for (const Index cell : cells_[part]) {
      local_cell_[cell] = mesh.cell_count();
      mesh.cell_ids.push_back(whole_.cell_ids[cell]);
      mesh.cell_region_sets.push_back(whole_.cell_region_sets[cell]);
      for (const Index point : whole_.cell(cell)) {
        if (local_point_[point] < 0) {
          local_point_[point] = count(mesh.points);
          mesh.points.push_back(whole_.points[point]);
          mesh.point_ids.push_back(whole_.point_ids[point]);
        }
        mesh.cell_points.push_back(local_point_[point]);
      }
    }
    const auto local = [&](const Facet& facet) { return Facet{local_cell_[facet.cell], facet.side, facet.group}; };
    std::ranges::transform(facets_[part], std::back_inserter(mesh.facets), local);
    std::ranges::transform(interior_facets_[part], std::back_inserter(mesh.interior_facets), local);
    for (const Index cell : cells_[part]) {
      for (const Index point : whole_.cell(cell)) local_point_[point] = -1;
    }
  }

 private:
  const Mesh& whole_;
  Graph cells_;
  Buckets<Facet> facets_, interior_facets_;
  std::vector<Index> local_point_, local_cell_;
};

template <class F>
void for_each_array(const F& visit) {
  visit(&Mesh::points);
  visit(&Mesh::point_ids);
  visit(&Mesh::cell_points);
  visit(&Mesh::cell_ids);
  visit(&Mesh::cell_region_sets);
  visit(&Mesh::facets);
  visit(&Mesh::interior_facets);
}

/// A mesh with no cells that knows what rank 0 knows of the whole.
Mesh share_description(const Mesh& whole) {
  Mesh mesh;
  const auto share = [](auto& copy, const auto& original) { mpi::broadcast(copy = original); };
  share(mesh.dimension, whole.dimension);
  share(mesh.order, whole.order);
  share(mesh.total_points, whole.total_points);
  share(mesh.total_vertices, whole.total_vertices);
  share(mesh.total_cells, whole.total_cells);
  share(mesh.region_sets, whole.region_sets);
  mesh.regions = whole.regions;
  mesh.regions.resize(mpi::max(count(whole.regions)));
  for (Region& region : mesh.regions) {
    mpi::broadcast(region.name);
    mpi::broadcast(region.number);
    mpi::broadcast(region.is_solid);
  }
  Index groups = count(whole.groups);
  mpi::broadcast(groups);
  mesh.groups = whole.groups;
  mesh.groups.resize(groups);
  for (Group& group : mesh.groups) {
    mpi::broadcast(group.name);
    mpi::broadcast(group.number);
    mpi::broadcast(group.boundary_facets);
    mpi::broadcast(group.interior_facets);
    mpi::broadcast(group.hint);
    mpi::broadcast(group.partner);
  }
  return mesh;
}

/// Adds the cells of another part of the same mesh.
void append_part(const Mesh& part, std::unordered_map<GlobalId, Index>& point_of_id, Mesh& mesh) {
  std::vector<Index> renumbered;
  for (Index point = 0; point < count(part.points); ++point) {
    const auto [entry, is_new] = point_of_id.try_emplace(part.point_ids[point], count(mesh.points));
    renumbered.push_back(entry->second);
    if (!is_new) continue;
    mesh.points.push_back(part.points[point]);
    mesh.point_ids.push_back(part.point_ids[point]);
  }
  for (const auto list : {&Mesh::facets, &Mesh::interior_facets}) {
    for (const Facet& facet : part.*list)
      (mesh.*list).push_back({mesh.cell_count() + facet.cell, facet.side, facet.group});
  }
  for (const Index point : part.cell_points) mesh.cell_points.push_back(renumbered[point]);
  mesh.cell_ids.insert(mesh.cell_ids.end(), part.cell_ids.begin(), part.cell_ids.end());
  mesh.cell_region_sets.insert(mesh.cell_region_sets.end(), part.cell_region_sets.begin(), part.cell_region_sets.end());
}

}  // namespace

Mesh distribute(WholeMesh whole, const std::vector<int>& part_of_cell) {
  if (mpi::size() == 1) return std::move(whole.mesh);
  Mesh mesh = share_description(whole.mesh);
  if (!mpi::is_root()) {
    for_each_array([&](auto array) { mpi::receive(mesh.*array, 0); });
    return mesh;
  }
  PartMaker maker(whole.mesh, part_of_cell, mpi::size());
  for (int rank = 1; rank < mpi::size(); ++rank) {
    Mesh part;
    maker.fill(rank, part);
    for_each_array([&](auto array) { mpi::send(part.*array, rank); });
  }
  maker.fill(0, mesh);
  return mesh;
}

Mesh migrate(Mesh given, const std::vector<int>& part_of_cell) {
  if (mpi::size() == 1) return given;
  std::vector<Mesh> parts(mpi::size());
  {
    PartMaker maker(given, part_of_cell, mpi::size());
    for (int rank = 0; rank < mpi::size(); ++rank) maker.fill(rank, parts[rank]);
  }
  for_each_array([&]<class List>(List Mesh::*array) {
    given.*array = List();
    std::vector<List> lists;
    lists.reserve(parts.size());
    for (Mesh& part : parts) lists.push_back(std::move(part.*array));
    lists = mpi::exchange(lists);
    for (int rank = 0; rank < mpi::size(); ++rank) parts[rank].*array = std::move(lists[rank]);
  });
  std::unordered_map<GlobalId, Index> point_of_id;
  for (Mesh& part : parts) append_part(std::exchange(part, {}), point_of_id, given);
  return given;
}

Mesh gather_mesh(const Mesh& mesh) {
  const Mesh joined = migrate(mesh, std::vector<int>(mesh.cell_count()));
  Mesh whole = joined;
  for (Index point = 0; point < count(joined.points); ++point)
    whole.points[joined.point_ids[point]] = joined.points[point];
  for (Index cell = 0; cell < joined.cell_count(); ++cell) {
    const auto id = static_cast<Index>(joined.cell_ids[cell]);
    std::ranges::transform(joined.cell(cell), &whole.cell_points[at(id, whole.nodes_per_cell())],
                           [&](Index point) { return static_cast<Index>(joined.point_ids[point]); });
    whole.cell_region_sets[id] = joined.cell_region_sets[cell];
  }
  for (std::vector<Facet>* facets : {&whole.facets, &whole.interior_facets}) {
    for (Facet& facet : *facets) facet.cell = static_cast<Index>(joined.cell_ids[facet.cell]);
    std::ranges::sort(*facets);
  }
  std::iota(whole.point_ids.begin(), whole.point_ids.end(), 0);
  std::iota(whole.cell_ids.begin(), whole.cell_ids.end(), 0);
  return whole;
}

}  // namespace tetflow
