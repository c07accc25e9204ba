#include "tetflow/mesh/interfaces.hpp"

#include <bit>
#include <limits>
#include <unordered_map>

#include "tetflow/common/hash.hpp"
#include "tetflow/runtime/star.hpp"

namespace tetflow {
namespace {

constexpr int none = -1;

struct Tagged {
  std::uint64_t key;
  int tag;
};

/// For each entry, the largest tag other than its own among all ranks' entries with its key.
std::vector<int> other_tags(const std::vector<Tagged>& entries) {
  const auto keeper = [](const Tagged& entry) { return static_cast<int>(entry.key % mpi::size()); };
  std::vector<std::vector<Tagged>> lists(mpi::size());
  for (const Tagged& entry : entries) lists[keeper(entry)].push_back(entry);
  lists = mpi::exchange(lists);
  std::unordered_multimap<std::uint64_t, int> tags;
  for (const std::vector<Tagged>& list : lists) {
    for (const auto& [key, tag] : list) tags.emplace(key, tag);
  }
  std::vector<std::vector<int>> answers(mpi::size());
  for (int rank = 0; rank < mpi::size(); ++rank) {
    for (const auto& [key, own] : lists[rank]) {
      int& largest = answers[rank].emplace_back(none);
      for (auto [other, end] = tags.equal_range(key); other != end; ++other)
        largest = other->second != own ? std::max(largest, other->second) : largest;
    }
  }
  answers = mpi::exchange(answers);
  std::vector<Index> taken(mpi::size());
  std::vector<int> result;
  result.reserve(entries.size());
  for (const Tagged& entry : entries) result.push_back(answers[keeper(entry)][taken[keeper(entry)]++]);
  return result;
}

/// A sum over a side's vertices, so that their order does not matter.
template <class F>
std::uint64_t side_key(const Mesh& mesh, Index cell, int side, const F& key_of_point) {
  std::uint64_t key = 0;
  for (int vertex = 0; vertex <= mesh.dimension; ++vertex)
    key += vertex != side ? mix(key_of_point(mesh.cell(cell)[vertex])) : 0;
  return key;
}

std::uint64_t key_by_ids(const Mesh& mesh, Index cell, int side) {
  return side_key(mesh, cell, side, [&](Index point) { return static_cast<std::uint64_t>(mesh.point_ids[point]); });
}

/// Whether cells of several kinds have each point.
std::vector<bool> mixed_points(const Mesh& mesh, const std::vector<int>& kinds) {
  std::vector<int> least(mesh.points.size(), std::numeric_limits<int>::max());
  std::vector<int> most(mesh.points.size(), none);
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    for (const Index point : mesh.cell(cell)) {
      least[point] = std::min(least[point], kinds[mesh.cell_region_sets[cell]]);
      most[point] = std::max(most[point], kinds[mesh.cell_region_sets[cell]]);
    }
  }
  const Star star(Ranges::even(mesh.total_points), mesh.point_ids);
  star.combine(least, std::numeric_limits<int>::max(), MPI_MIN);
  star.combine(most, none, MPI_MAX);
  std::vector<bool> is_mixed(least.size());
  for (Index point = 0; point < count(least); ++point) is_mixed[point] = least[point] < most[point];
  return is_mixed;
}

/// Copies the cells of kind 0 and their points. Returns the new number of each cell.
std::vector<Index> copy_cells(const Mesh& whole, const std::vector<int>& kinds, Submesh& part) {
  Mesh& mesh = part.mesh;
  std::vector<Index> cell_numbers(whole.cell_count(), none);
  std::vector<Index> point_numbers(whole.points.size(), none);
  for (Index cell = 0; cell < whole.cell_count(); ++cell) {
    if (kinds[whole.cell_region_sets[cell]] != 0) continue;
    cell_numbers[cell] = count(part.cells);
    part.cells.push_back(cell);
    mesh.cell_ids.push_back(whole.cell_ids[cell]);
    mesh.cell_region_sets.push_back(whole.cell_region_sets[cell]);
    for (const Index point : whole.cell(cell)) {
      if (point_numbers[point] == none) {
        point_numbers[point] = count(mesh.points);
        mesh.points.push_back(whole.points[point]);
        mesh.point_ids.push_back(whole.point_ids[point]);
      }
      mesh.cell_points.push_back(point_numbers[point]);
    }
  }
  return cell_numbers;
}

void count_facets(Mesh& mesh) {
  std::vector<GlobalId> counts(2 * mesh.groups.size());
  for (const Facet& facet : mesh.facets) ++counts[at(facet.group, 2)];
  for (const Facet& facet : mesh.interior_facets) ++counts[at(facet.group, 2) + 1];
  mpi::reduce_each<GlobalId>(counts, MPI_SUM);
  for (Index group = 0; group < count(mesh.groups); ++group) {
    mesh.groups[group].boundary_facets = counts[at(group, 2)];
    mesh.groups[group].interior_facets = counts[at(group, 2) + 1];
  }
}

}  // namespace

std::vector<Contact> find_contacts(const Mesh& mesh, const std::vector<int>& kinds) {
  const std::vector<bool> is_mixed = mixed_points(mesh, kinds);
  std::vector<Contact> contacts;
  std::vector<Tagged> entries;
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    const std::span<const Index> vertices = mesh.cell(cell).first(mesh.dimension + 1);
    const auto mixed = std::ranges::count_if(vertices, [&](Index point) { return is_mixed[point]; });
    for (int side = 0; side <= mesh.dimension; ++side) {
      if (mixed - (is_mixed[vertices[side]] ? 1 : 0) < mesh.dimension) continue;
      contacts.push_back({cell, side, none});
      entries.push_back({key_by_ids(mesh, cell, side), kinds[mesh.cell_region_sets[cell]]});
    }
  }
  const std::vector<int> others = other_tags(entries);
  for (Index i = 0; i < count(contacts); ++i) contacts[i].other_kind = others[i];
  std::erase_if(contacts, [](const Contact& contact) { return contact.other_kind == none; });
  return contacts;
}

std::optional<Facet> find_unjoined_facet(const Mesh& mesh, const std::vector<int>& kinds) {
  const auto key_by_position = [&](Index point) {
    std::uint64_t key = 0;
    for (const double coordinate : mesh.points[point].entries)
      key = mix(key + std::bit_cast<std::uint32_t>(static_cast<float>(coordinate) + 0.0F));
    return key;
  };
  std::vector<Tagged> entries;
  entries.reserve(mesh.facets.size());
  for (const auto& [cell, side, group] : mesh.facets)
    entries.push_back({side_key(mesh, cell, side, key_by_position), kinds[mesh.cell_region_sets[cell]]});
  const std::vector<int> others = other_tags(entries);
  for (Index i = 0; i < count(entries); ++i) {
    if (entries[i].tag == 0 && others[i] != none) return mesh.facets[i];
  }
  return std::nullopt;
}

Submesh keep_first_kind(const Mesh& mesh, const std::vector<int>& kinds,
                        const std::vector<std::string>& interface_names) {
  Submesh part{{.dimension = mesh.dimension,
                .order = mesh.order,
                .groups = mesh.groups,
                .regions = mesh.regions,
                .region_sets = mesh.region_sets,
                .total_points = mesh.total_points,
                .total_vertices = mesh.total_vertices,
                .total_cells = mesh.total_cells}};
  const std::vector<Index> numbers = copy_cells(mesh, kinds, part);
  for (const std::string& name : interface_names) part.mesh.groups.push_back({name});
  std::vector<Facet>& facets = part.mesh.facets;
  for (const auto& [cell, side, group] : mesh.facets) {
    if (numbers[cell] != none) facets.push_back({numbers[cell], side, group});
  }

  std::vector<Contact> contacts = find_contacts(mesh, kinds);
  std::erase_if(contacts, [&](const Contact& contact) { return numbers[contact.cell] == none; });
  // A contact has the highest tag, so an interior facet that meets it learns so.
  const int of_contact = count(mesh.groups);
  std::vector<Tagged> entries;
  entries.reserve(contacts.size() + mesh.interior_facets.size());
  for (const Contact& contact : contacts) entries.push_back({key_by_ids(mesh, contact.cell, contact.side), of_contact});
  for (const auto& [cell, side, group] : mesh.interior_facets) entries.push_back({key_by_ids(mesh, cell, side), group});
  const std::vector<int> others = other_tags(entries);
  auto other = others.begin();
  for (const auto& [cell, side, kind] : contacts) {
    facets.push_back({numbers[cell], side, count(mesh.groups) + kind - 1});
    if (const int group = *other++; group != none) facets.push_back({numbers[cell], side, group});
  }
  for (const auto& [cell, side, group] : mesh.interior_facets) {
    if (*other++ != of_contact && numbers[cell] != none)
      part.mesh.interior_facets.push_back({numbers[cell], side, group});
  }
  std::ranges::sort(facets);
  count_facets(part.mesh);
  return part;
}

}  // namespace tetflow
