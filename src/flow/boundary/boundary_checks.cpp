#include "tetflow/common/text.hpp"
#include "tetflow/fem/periodic.hpp"
#include "tetflow/flow/boundary/boundaries.hpp"

namespace tetflow {
namespace {

class Coverage {
 public:
  explicit Coverage(const Mesh& mesh) : mesh_(mesh), condition_of_group_(mesh.groups.size()) {}

  void add(const BoundarySettings& condition, bool is_a_partner) {
    const std::string& name = condition.name;
    if (is_a_partner && condition.type != BoundaryType::periodic) {
      problems_.push_back(
          fmt::format("{}: '{}' is the partner of a periodic boundary, and so has its condition. Remove "
                      "this section.",
                      condition.place, name));
    } else {
      claim(name, condition);
      if (condition.type == BoundaryType::periodic) claim(condition.partner, condition);
    }
  }

  /// Collective.
  void require_each_facet_once() {
    std::vector<GlobalId> bare(mesh_.groups.size());
    mpi::fail_together([&] {
      for (auto first = mesh_.facets.begin(); first != mesh_.facets.end();) {
        const auto last = std::find_if(first, mesh_.facets.end(), [&](const Facet& other) {
          return other.cell != first->cell || other.side != first->side;
        });
        if (!is_covered({first, last})) std::for_each(first, last, [&](const Facet& facet) { ++bare[facet.group]; });
        first = last;
      }
    });
    mpi::reduce_each<GlobalId>(bare, MPI_SUM);
    std::vector<std::string> names;
    for (int group = 0; group < count(bare); ++group) {
      if (bare[group] > 0) names.push_back(mesh_.groups[group].name);
    }
    if (!names.empty()) {
      const bool has_untagged = std::find(names.begin(), names.end(), untagged) != names.end();
      problems_.push_back(fmt::format(
          "boundary: there is no condition on {}{}. Add a section for each, such as "
          "[boundary.\"{}\"] with type = \"wall\".",
          quoted_list(names), has_untagged ? ", the facets that are in no group of the mesh" : "", names[0]));
    }
    if (!problems_.empty()) throw input_error("{}", fmt::join(problems_, "\n"));
  }

 private:
  void claim(const std::string& name, const BoundarySettings& condition) {
    int group = 0;
    try {
      group = find_group(mesh_, name, condition.place);
    } catch (const Error& error) {
      problems_.emplace_back(error.what());
      return;
    }
    const BoundarySettings* other = std::exchange(condition_of_group_[group], &condition);
    const bool mutual = other != nullptr && other != &condition && other->type == BoundaryType::periodic &&
                        other->partner == condition.name && other->name == condition.partner;
    if (mesh_.groups[group].boundary_facets == 0) {
      problems_.push_back(
          fmt::format("{}: the facets of '{}' lie inside the fluid, where only a wall, slip or robin condition can be "
                      "set. Choose one of those, remove this section, or leave a solid out with mesh.regions.",
                      condition.place, name));
    } else if (other != nullptr && !mutual) {
      problems_.push_back(fmt::format("{}: '{}' already has a condition from boundary '{}'. Keep one of the two.",
                                      condition.place, name, other->name));
    }
  }

  /// For the entries of one facet.
  [[nodiscard]] bool is_covered(std::span<const Facet> entries) const {
    const BoundarySettings* found = nullptr;
    for (const Facet& entry : entries) {
      const BoundarySettings* condition = condition_of_group_[entry.group];
      if (condition != nullptr && found != nullptr) {
        throw input_error(
            "{}: the facet at {} has two conditions, from '{}' and '{}', whose groups overlap. Remove one "
            "of the sections, or part the groups in the mesh.",
            condition->place, describe(facet_centre(mesh_, entry), mesh_.dimension), found->name, condition->name);
      }
      if (condition != nullptr) found = condition;
    }
    return found != nullptr;
  }

  const Mesh& mesh_;
  std::vector<const BoundarySettings*> condition_of_group_;
  std::vector<std::string> problems_;
};

}  // namespace

void check_conditions(const Mesh& mesh, const std::vector<BoundarySettings>& conditions) {
  Coverage coverage(mesh);
  for (const BoundarySettings& condition : conditions) {
    coverage.add(condition, std::any_of(conditions.begin(), conditions.end(), [&](const BoundarySettings& other) {
                   return other.type == BoundaryType::periodic && other.partner == condition.name;
                 }));
  }
  coverage.require_each_facet_once();
}

Identification identify_points(const Mesh& mesh, const std::vector<BoundarySettings>& conditions) {
  std::vector<PeriodicPair> pairs;
  for (const BoundarySettings& condition : conditions) {
    if (condition.type != BoundaryType::periodic) continue;
    pairs.push_back({find_group(mesh, condition.name, condition.place),
                     find_group(mesh, condition.partner, condition.place), condition.place});
  }
  return join_periodic(mesh, pairs);
}

}  // namespace tetflow
