#include "tetflow/mesh/mesh.hpp"

#include <numeric>

#include "tetflow/common/error.hpp"
#include "tetflow/common/text.hpp"

namespace tetflow {

void Mesh::number_points_in_turn() {
  total_points = count(points);
  point_ids.resize(points.size());
  std::iota(point_ids.begin(), point_ids.end(), 0);
}

std::vector<int> nodes_on_side(const Mesh& mesh, int side) {
  std::vector<int> locals;
  for (int local = 0; local < mesh.nodes_per_cell(); ++local) {
    if (simplex::is_on_side(mesh.dimension, local, side)) locals.push_back(local);
  }
  return locals;
}

std::optional<int> group_called(const Mesh& mesh, const std::string& name) {
  auto found = std::ranges::find(mesh.groups, name, &Group::name);
  if (found == mesh.groups.end()) {
    found = std::ranges::find_if(
        mesh.groups, [&](const Group& group) { return group.number != 0 && std::to_string(group.number) == name; });
  }
  return found != mesh.groups.end() ? std::optional(static_cast<int>(found - mesh.groups.begin())) : std::nullopt;
}

int find_group(const Mesh& mesh, const std::string& name, const std::string& place) {
  if (const std::optional<int> group = group_called(mesh, name)) return *group;
  std::vector<std::string> names;
  names.reserve(mesh.groups.size());
  for (const Group& group : mesh.groups) names.push_back(group.name);
  const auto nearest = nearest_word(name, names);
  throw input_error("{}: the mesh has no boundary '{}'.{} Its boundaries are {}.", place, name,
                    nearest ? fmt::format(" Did you mean '{}'?", *nearest) : "", quoted_list(names));
}

}  // namespace tetflow
