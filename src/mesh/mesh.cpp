#include "tetflow/mesh/mesh.hpp"

#include "tetflow/common/error.hpp"
#include "tetflow/common/text.hpp"

namespace tetflow {

int find_group(const Mesh& mesh, const std::string& name, const std::string& place) {
  std::vector<std::string> names;
  for (const Group& group : mesh.groups) {
    if (group.name == name) return count(names);
    names.push_back(group.name);
  }
  for (int g = 0; g < count(mesh.groups); ++g) {
    if (mesh.groups[g].number != 0 && std::to_string(mesh.groups[g].number) == name) return g;
  }
  const auto nearest = nearest_word(name, names);
  throw input_error("{}: the mesh has no boundary '{}'.{} Its boundaries are {}.", place, name,
                    nearest ? fmt::format(" Did you mean '{}'?", *nearest) : "", quoted_list(names));
}

}  // namespace tetflow
