#include "tetflow/mesh/merge.hpp"

#include "tetflow/common/disjoint_sets.hpp"
#include "tetflow/common/text.hpp"
#include "tetflow/mesh/periodic_faces.hpp"

namespace tetflow {
namespace {

/// Collects points, and finds those that coincide.
class Coincidence {
 public:
  explicit Coincidence(const std::vector<Point>& points) : points_(points), tolerances_(points.size(), HUGE_VAL) {}

  void add(Index point, double tolerance) { tolerances_[point] = std::min(tolerances_[point], tolerance); }

  /// Enough pairs to link all that coincide.
  [[nodiscard]] std::vector<std::array<Index, 2>> pairs() const {
    std::vector<std::pair<double, Index>> sorted;
    for (Index point = 0; point < count(points_); ++point) {
      if (tolerances_[point] < HUGE_VAL) sorted.emplace_back(dot(points_[point], oblique_direction), point);
    }
    std::ranges::sort(sorted);
    std::vector<std::array<Index, 2>> found;
    for (auto first = sorted.begin(); first != sorted.end(); ++first) {
      const auto [height, a] = *first;
      for (auto next = first + 1; next != sorted.end() && next->first - height <= tolerances_[a]; ++next) {
        const Index b = next->second;
        if (norm(points_[a] - points_[b]) > std::min(tolerances_[a], tolerances_[b])) continue;
        found.push_back({a, b});
        break;
      }
    }
    return found;
  }

 private:
  const std::vector<Point>& points_;
  std::vector<double> tolerances_;
};

using SideKey = std::array<Index, 4>;

struct Uses {
  SideKey first;  // before the merge
  int cells = 0;
  bool is_seam = false;
};

/// Where points match and faces do not, a side stays open although all its corners are joined.
void remark_on_open_seams(const std::map<SideKey, Uses>& sides, const std::vector<bool>& is_merged, RawMesh& raw) {
  std::vector<Polygon> open;
  for (const auto& [key, uses] : sides) {
    const Polygon side{std::span(key).subspan(std::ranges::count(key, -1))};
    if (uses.cells > 1 || !std::ranges::all_of(side, [&](Index point) { return is_merged[point]; })) continue;
    open.push_back(side);
  }
  // In a mesh that has all its points twice, the true boundary is such too.
  if (open.empty() || std::ranges::count(is_merged, true) > count(is_merged) / 2) return;
  raw.remarks.push_back(fmt::format(
      "mesh.merge: {} facets stay on the boundary although all their corners were joined, such as at {}. If they lie "
      "on "
      "the seam, its two sides are meshed differently, and no fluid passes there; mesh the parts with a shared "
      "surface.",
      with_commas(count(open)), describe(mean_position(raw.points, open[open.size() / 2]), raw.dimension())));
}

bool is_declared_closed(const Group& group) {
  return group.hint == BoundaryHint::wall || group.hint == BoundaryHint::periodic;
}

}  // namespace

void merge_points(RawMesh& raw, bool with_loose_facets) {
  const int dimension = raw.dimension();
  Coincidence coincidence(raw.points);
  const auto add = [&](const Shape& kind, std::span<const Index> nodes, int /*label*/) {
    const double tolerance = coincidence_distance(raw.points, kind, nodes);
    for (const Index point : nodes) coincidence.add(point, tolerance);
  };
  raw.for_each_element(dimension, add);
  if (with_loose_facets) raw.for_each_element(dimension - 1, add);
  DisjointSets same(count(raw.points));
  std::vector<bool> is_merged(raw.points.size());
  for (const auto [a, b] : coincidence.pairs()) {
    same.join(a, b);
    is_merged[a] = is_merged[b] = true;
  }
  const auto merged_key = [&](Polygon side) {
    for (int i = 0; i < side.size; ++i) side.corners[i] = same.leader(side[i]);
    return side.key();
  };

  std::map<SideKey, Uses> sides;  // at merged points, by what they become
  raw.for_each_element(dimension, [&](const Shape& kind, std::span<const Index> nodes, int /*label*/) {
    for (const std::vector<int>& corners : kind.sides) {
      const Polygon side(nodes, corners);
      if (std::ranges::none_of(side, [&](Index point) { return is_merged[point]; })) continue;
      Uses& uses = sides.try_emplace(merged_key(side), Uses{side.key()}).first->second;
      ++uses.cells;
      uses.is_seam = uses.is_seam || uses.first != side.key();
    }
  });
  for (int kind = 0; kind < shape::count; ++kind) {
    RawMesh::Elements& elements = raw.elements[kind];
    if (shape_of(kind).dimension == dimension - 1) {
      elements.keep([&](Index facet) {
        const auto uses = sides.find(merged_key(Polygon(elements[facet].first(shape_of(kind).corners))));
        return uses == sides.end() || !uses->second.is_seam;
      });
    }
    for (Index& node : elements.nodes) node = same.leader(node);
  }
  remark_on_open_seams(sides, is_merged, raw);
}

void remark_on_coincident_points(WholeMesh& whole, const std::string& source) {
  const Mesh& mesh = whole.mesh;
  Coincidence coincidence(mesh.points);
  std::vector<const Group*> group_at(mesh.points.size());
  for (const Facet& facet : mesh.facets) {
    const std::span<const Index> nodes = mesh.cell(facet.cell);
    const double tolerance = coincidence_distance(mesh.points, shape_of(mesh.dimension), nodes);
    for (int vertex = 0; vertex <= mesh.dimension; ++vertex) {
      if (vertex == facet.side) continue;
      coincidence.add(nodes[vertex], tolerance);
      const Group*& group = group_at[nodes[vertex]];
      if (group == nullptr || !is_declared_closed(*group)) group = &mesh.groups[facet.group];
    }
  }
  std::vector<std::array<Index, 2>> pairs = coincidence.pairs();
  std::erase_if(pairs, [&](const auto& pair) {
    return is_declared_closed(*group_at[pair[0]]) && is_declared_closed(*group_at[pair[1]]);
  });
  if (pairs.empty()) return;
  const auto [a, b] = pairs[pairs.size() / 2];
  whole.remarks.push_back(
      fmt::format("{}: {} pairs of boundary points coincide, such as at {} on '{}' and '{}', so no fluid passes there. "
                  "Unless that is a "
                  "wall, set mesh.merge = true to join them.",
                  source, with_commas(count(pairs)), describe(mesh.points[a], mesh.dimension), group_at[a]->name,
                  group_at[b]->name));
}

}  // namespace tetflow
