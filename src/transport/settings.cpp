#include "tetflow/transport/settings.hpp"

#include "tetflow/common/error.hpp"
#include "tetflow/common/text.hpp"

namespace tetflow {

int find_region(const Mesh& mesh, const RegionSettings& region) {
  auto found = std::ranges::find(mesh.regions, region.name, &Region::name);
  if (found == mesh.regions.end())
    found = std::ranges::find(mesh.regions, region.name, [](const Region& own) { return std::to_string(own.number); });
  if (found != mesh.regions.end()) return static_cast<int>(found - mesh.regions.begin());
  std::vector<std::string> names;
  names.reserve(mesh.regions.size());
  for (const Region& own : mesh.regions) names.push_back(own.name);
  throw input_error("{}: the mesh has no group of cells '{}'. {}", region.place, region.name,
                    names.empty()
                        ? "Give its cells a name, in Gmsh with Physical Volume or Physical Surface."
                        : fmt::format("Choose from {}; mesh.regions leaves out any other.", quoted_list(names)));
}

std::vector<int> regions_of_sets(const Mesh& mesh, const std::vector<RegionSettings>& regions,
                                 const std::function<bool(const RegionSettings&)>& applies) {
  std::vector<int> found(mesh.region_sets.size(), -1);
  for (int own = 0; own < count(regions); ++own) {
    if (!applies(regions[own])) continue;
    const int region = find_region(mesh, regions[own]);
    for (Index set = 0; set < count(found); ++set) {
      if (std::ranges::count(mesh.region_sets[set], region) == 0) continue;
      if (const int other = std::exchange(found[set], own); other >= 0) {
        throw input_error("{}: '{}' shares cells with '{}', and both say what those are. Keep one, or part the groups.",
                          regions[own].place, regions[own].name, regions[other].name);
      }
    }
  }
  return found;
}

}  // namespace tetflow
