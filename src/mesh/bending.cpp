#include <deque>
#include <unordered_map>

#include "tetflow/common/buckets.hpp"
#include "tetflow/common/text.hpp"
#include "tetflow/mesh/curving.hpp"
#include "tetflow/mesh/geometry.hpp"
#include "tetflow/mesh/periodic_faces.hpp"

namespace tetflow {
namespace {

using Projector = Matrix<double, 3>;

/// For each edge node, how far it lies from the middle of its edge. Vertices have none.
class Bulges {
 public:
  explicit Bulges(Mesh& mesh) : mesh_(mesh), ends_(mesh.points.size()) {
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
      for (int node = 0; node < mesh.nodes_per_cell(); ++node) {
        const auto [a, b] = simplex::ends(mesh.dimension, node);
        ends_[mesh.cell(cell)[node]] = {mesh.cell(cell)[a], mesh.cell(cell)[b]};
      }
    }
  }

  [[nodiscard]] Point middle(Index node) const {
    return 0.5 * (mesh_.points[ends_[node][0]] + mesh_.points[ends_[node][1]]);
  }
  [[nodiscard]] double length(Index node) const {
    return norm(mesh_.points[ends_[node][0]] - mesh_.points[ends_[node][1]]);
  }
  Point operator[](Index node) const { return mesh_.points[node] - middle(node); }
  void set(Index node, const Point& bulge) { mesh_.points[node] = middle(node) + bulge; }

 private:
  Mesh& mesh_;
  std::vector<std::array<Index, 2>> ends_;
};

/// Two edge nodes on periodic faces.
struct Image {
  Index node, partner;
  Rotation rotation;
};

std::vector<Image> periodic_images(const Mesh& mesh, const Bulges& bulges,
                                   const std::vector<std::array<std::string, 2>>& periodic) {
  const auto face_called = [&](const std::string& name) {
    Face face;
    const std::optional<int> group = group_called(mesh, name);
    for (const Facet& facet : mesh.facets) {
      if (facet.group != group) continue;
      face.area_vector += side_area_vector(mesh, facet.cell, facet.side);
      const double tolerance = coincidence_distance(mesh.points, shape_of(mesh.dimension), mesh.cell(facet.cell));
      for (const int local : nodes_on_side(mesh, facet.side))
        face.points.push_back({mesh.cell(facet.cell)[local], bulges.middle(mesh.cell(facet.cell)[local]), tolerance});
    }
    face.keep_distinct();
    return face;
  };
  std::vector<Image> images;
  for (const auto& [name, partner] : periodic) {
    const Face faces[] = {face_called(name), face_called(partner)};
    if (faces[0].points.empty() || faces[1].points.empty()) continue;
    const FaceMatch match = match_faces(faces[0], faces[1]);
    for (const auto& [a, b] : match.images) {
      if (std::min(a.id, b.id) >= mesh.total_vertices)
        images.push_back({static_cast<Index>(a.id), static_cast<Index>(b.id), match.motion.rotation});
    }
  }
  return images;
}

void make_agree(const std::vector<Image>& images, Bulges& bulges) {
  for (const auto& [node, partner, rotation] : images) {
    const Point mean = 0.5 * (rotation * bulges[node] + bulges[partner]);
    bulges.set(partner, mean);
    bulges.set(node, transpose(rotation) * mean);
  }
}

/// The curved cells, all the thin ones that they reach, and a few more to fade out in.
std::vector<Index> cells_to_bend(const WholeMesh& whole) {
  constexpr int fading_cells = 4;
  constexpr double quality_of_thin_cell = 0.4;
  const Mesh& mesh = whole.mesh;
  std::vector<int> depths(mesh.cell_count(), fading_cells + 1);
  std::deque<Index> front;
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    if (!is_curved(mesh, cell)) continue;
    depths[cell] = 0;
    front.push_back(cell);
  }
  for (; !front.empty(); front.pop_front()) {
    const Index cell = front.front();
    const int depth = depths[cell] + (cell_quality(mesh, cell) < quality_of_thin_cell ? 0 : 1);
    for (int side = 0; side <= mesh.dimension; ++side) {
      const Index next = whole.neighbour(cell, side);
      if (next == no_neighbour || depths[next] <= depth) continue;
      depths[next] = depth;
      front.push_back(next);
    }
  }
  std::vector<Index> cells = sequence(mesh.cell_count());
  std::erase_if(cells, [&](Index cell) { return depths[cell] > fading_cells; });
  return cells;
}

/// Spreads the bulges by Laplace's equation, with the edges' shape functions alone. Across a thin cell a difference
/// costs most, so a layer bends as its wall does.
class Spreading {
 public:
  Spreading(const WholeMesh& whole, Bulges& bulges)
      : mesh_(whole.mesh),
        bulges_(bulges),
        edges_(simplex::edge_count(mesh_.dimension)),
        unknown_of_(mesh_.points.size(), -1) {
    const std::vector<Index> cells = cells_to_bend(whole);
    for (const Index cell : cells) add_cell(cell);
    free_.assign(nodes_.size(), isotropic<3>(1.0));
    for (Index cell = 0; cell < mesh_.cell_count(); ++cell) {
      if (std::ranges::binary_search(cells, cell)) continue;
      for (const Index node : mesh_.cell(cell)) hold(node);
    }
    hold_boundary();
    hold_interfaces(whole);
  }

  /// By conjugate gradients.
  void solve() {
    constexpr int most_iterations = 500;
    constexpr double tolerance = 1e-7;
    std::vector<Point> solution;
    for (const Index node : nodes_) solution.push_back(bulges_[node]);
    std::vector<Point> residual = apply(solution);
    std::vector<Point> direction(nodes_.size());
    double first = 0;
    double previous = 0;
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
      double size = 0;
      for (Index i = 0; i < count(nodes_); ++i) size += dot(residual[i], residual[i]) / diagonal_[i];
      first = std::max(first, size);
      if (!(size > tolerance * tolerance * first)) break;
      for (Index i = 0; i < count(nodes_); ++i)
        direction[i] = (iteration == 0 ? 0 : size / previous) * direction[i] - (1 / diagonal_[i]) * residual[i];
      const std::vector<Point> change = apply(direction);
      double curvature = 0;
      for (Index i = 0; i < count(nodes_); ++i) curvature += dot(direction[i], change[i]);
      for (Index i = 0; i < count(nodes_); ++i) {
        solution[i] += (size / curvature) * direction[i];
        residual[i] += (size / curvature) * change[i];
      }
      previous = size;
    }
    // Cells that are all but straight are made so, since they take less time.
    constexpr double negligible = 1e-7;
    for (Index i = 0; i < count(nodes_); ++i) {
      if (free_[i] != Projector{})
        bulges_.set(nodes_[i], norm(solution[i]) > negligible * bulges_.length(nodes_[i]) ? solution[i] : Point{});
    }
  }

 private:
  void add_cell(Index cell) {
    const int dimension = mesh_.dimension;
    const auto product = [&](int a, int b) {
      return dot(side_area_vector(mesh_, cell, a), side_area_vector(mesh_, cell, b));
    };
    const Matrix<double, 4> gradients = make_vec<4>(
        [&](int a) { return make_vec<4>([&](int b) { return std::max(a, b) <= dimension ? product(a, b) : 0; }); });
    const double volume = straight_volume(mesh_.points, mesh_.cell(cell), dimension);
    const auto term = [&](int a, int b, int c, int d) { return (a == c ? 2 : 1) * gradients[b][d] / volume; };
    for (int row = 0; row < edges_; ++row) {
      const Index node = mesh_.cell(cell)[dimension + 1 + row];
      if (unknown_of_[node] < 0) {
        unknown_of_[node] = count(nodes_);
        nodes_.push_back(node);
        diagonal_.push_back(0);
      }
      unknowns_.push_back(unknown_of_[node]);
      const auto [a, b] = simplex::edges[row];
      for (int column = 0; column < edges_; ++column) {
        const auto [c, d] = simplex::edges[column];
        stiffness_.push_back(term(a, b, c, d) + term(a, b, d, c) + term(b, a, c, d) + term(b, a, d, c));
        if (row == column) diagonal_[unknown_of_[node]] += stiffness_.back();
      }
    }
  }

  void hold(Index node) {
    if (unknown_of_[node] >= 0) free_[unknown_of_[node]] = {};
  }

  /// An edge inside a flat face of one group slides in it, as the layers that end on an inlet must.
  void hold_boundary() {
    constexpr double flat = 1e-4;
    std::unordered_map<Index, std::pair<Point, int>> first_facet_at;
    for (const Facet& facet : mesh_.facets) {
      const Point normal = unit(side_area_vector(mesh_, facet.cell, facet.side));
      for (const int local : nodes_on_side(mesh_, facet.side)) {
        const Index node = mesh_.cell(facet.cell)[local];
        if (unknown_of_[node] < 0) continue;
        const auto [entry, is_new] = first_facet_at.try_emplace(node, normal, facet.group);
        Projector& free = free_[unknown_of_[node]];
        if (is_new && free != Projector{}) free = free - outer(normal, normal);
        const bool is_flat = norm(normal - entry->second.first) < flat &&
                             std::abs(dot(bulges_[node], normal)) < flat * bulges_.length(node);
        if (mesh_.dimension == 2 || !is_flat || entry->second.second != facet.group) free = {};
      }
    }
  }

  /// Where the file has curved the interface of two regions, that is its true shape.
  void hold_interfaces(const WholeMesh& whole) {
    constexpr double straight = 1e-6;
    for (Index cell = 0; cell < mesh_.cell_count(); ++cell) {
      for (int side = 0; side <= mesh_.dimension; ++side) {
        const Index next = whole.neighbour(cell, side);
        if (next < cell || mesh_.cell_region_sets[next] == mesh_.cell_region_sets[cell]) continue;
        for (const int local : nodes_on_side(mesh_, side)) {
          const Index node = mesh_.cell(cell)[local];
          if (norm(bulges_[node]) > straight * bulges_.length(node)) hold(node);
        }
      }
    }
  }

  [[nodiscard]] std::vector<Point> apply(const std::vector<Point>& values) const {
    std::vector<Point> result(values.size());
    for (std::size_t row = 0; row < unknowns_.size(); ++row) {
      const Index* columns = &unknowns_[row - row % edges_];
      for (int i = 0; i < edges_; ++i) result[unknowns_[row]] += stiffness_[row * edges_ + i] * values[columns[i]];
    }
    for (Index i = 0; i < count(result); ++i) result[i] = free_[i] * result[i];
    return result;
  }

  const Mesh& mesh_;
  Bulges& bulges_;
  int edges_;
  std::vector<Index> unknown_of_, nodes_;
  std::vector<Index> unknowns_;    // of each cell's edges
  std::vector<double> stiffness_;  // of each cell, up to a common factor
  std::vector<double> diagonal_;
  std::vector<Projector> free_;
};

/// Takes the curvature from tangled cells, and then from those that this tangles. Returns the boundary facets at them.
std::vector<Facet> straighten(const Mesh& mesh, const std::vector<Image>& images, Bulges& bulges) {
  std::vector<bool> is_straightened(mesh.points.size());
  std::vector<Index> curved = sequence(mesh.cell_count());
  std::erase_if(curved, [&](Index cell) { return !is_curved(mesh, cell); });
  constexpr int halvings = 20;  // after so many rounds, what is tangled is made straight at once
  for (int round = 0, changed = 1; changed > 0; ++round) {
    std::set<Index> nodes;
    for (const Index cell : curved) {
      if (is_tangled(mesh, cell)) nodes.insert(mesh.cell(cell).begin() + mesh.dimension + 1, mesh.cell(cell).end());
    }
    for (const Image& image : images) {
      if (nodes.contains(image.node) || nodes.contains(image.partner)) nodes.insert({image.node, image.partner});
    }
    for (const Index node : nodes) {
      bulges.set(node, (round < halvings ? 0.5 : 0) * bulges[node]);
      is_straightened[node] = true;
    }
    changed = count(nodes);
  }
  std::vector<Facet> facets = mesh.facets;
  std::erase_if(facets, [&](const Facet& facet) {
    return std::ranges::none_of(nodes_on_side(mesh, facet.side),
                                [&](int local) { return is_straightened[mesh.cell(facet.cell)[local]]; });
  });
  return facets;
}

}  // namespace

void bend_cells(WholeMesh& whole, const std::vector<std::array<std::string, 2>>& periodic, bool may_straighten) {
  Mesh& mesh = whole.mesh;
  Bulges bulges(mesh);
  const std::vector<Image> images = periodic_images(mesh, bulges, periodic);
  make_agree(images, bulges);
  Spreading(whole, bulges).solve();
  make_agree(images, bulges);
  if (!may_straighten) return;
  const std::vector<Facet> flattened = straighten(mesh, images, bulges);
  constexpr Index one_in = 50;  // fewer do not show in the results
  if (one_in * count(flattened) <= count(mesh.facets)) return;
  const Facet& example = flattened[flattened.size() / 2];
  whole.remarks.push_back(
      fmt::format("mesh.curve: {} facets are not fully rounded, since their cells would turn inside out, such as at {} "
                  "on '{}'. Mesh "
                  "it finer along the wall there.",
                  with_commas(count(flattened)), describe(facet_centre(mesh, example), mesh.dimension),
                  mesh.groups[example.group].name));
}

std::vector<std::array<Index, 2>> periodic_edge_nodes(Mesh mesh,
                                                      const std::vector<std::array<std::string, 2>>& periodic) {
  std::vector<std::array<Index, 2>> pairs;
  for (const Image& image : periodic_images(mesh, Bulges(mesh), periodic)) pairs.push_back({image.node, image.partner});
  return pairs;
}

std::optional<Index> first_tangled_cell(const Mesh& mesh) {
  for (Index cell = 0; cell < mesh.cell_count() && mesh.order == 2; ++cell) {
    if (is_tangled(mesh, cell)) return cell;
  }
  return std::nullopt;
}

void require_untangled(const Mesh& mesh, const std::string& source) {
  const std::optional<Index> cell = first_tangled_cell(mesh);
  if (!cell) return;
  throw input_error(
      "{}: the curved cell at {} is tangled: part of it is inside out. Mesh it finer there, or with "
      "Mesh.HighOrderOptimize = 2; or set mesh.curve, which straightens such cells. For an STL surface, set "
      "Mesh.SecondOrderLinear = 1.",
      source, describe(cell_centre(mesh, *cell), mesh.dimension));
}

}  // namespace tetflow
