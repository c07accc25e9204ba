#include "tetflow/fem/periodic.hpp"

#include <numbers>
#include <unordered_map>

#include "tetflow/common/text.hpp"
#include "tetflow/mesh/geometry.hpp"

namespace tetflow {
namespace {

/// Collective: a group's points, each once, on rank 0. A face has far fewer points than a rank has of the volume.
Face gather_face(const Mesh& mesh, int group) {
  Face face;
  for (const Facet& facet : mesh.facets) {
    if (facet.group != group) continue;
    face.area_vector += side_area_vector(mesh, facet.cell, facet.side);
    const double tolerance =
        1e-4 * longest_edge(mesh, facet.cell) * std::min(1.0, 100 * cell_quality(mesh, facet.cell));
    for (const int node : nodes_on_side(mesh, facet.side)) {
      const Index point = mesh.cell(facet.cell)[node];
      face.points.push_back({mesh.point_ids[point], mesh.points[point], tolerance});
    }
  }
  face.keep_distinct();
  face = {mpi::gather(face.points), mpi::sum_entries(face.area_vector)};
  face.keep_distinct();
  return face;
}

/// What stands for a point.
struct Leader {
  FacePoint point;
  Rotation turn = no_rotation;  // from the leader to the point
  Point pivot{};
};

/// The classes of points that are images of each other, each led by its lowest id.
class Images {
 public:
  /// The motion takes `a` to `b`.
  void join(const FacePoint& a, const FacePoint& b, const Motion& motion) {
    const Leader first = leader(a);
    const Leader second = leader(b);
    const Rotation between = transpose(second.turn) * (motion.rotation * first.turn);
    if (first.point.id < second.point.id) led_by_[second.point.id] = {first.point, between};
    if (second.point.id < first.point.id) led_by_[first.point.id] = {second.point, transpose(between)};
    if (a.id == b.id && motion.turns()) on_axis_.emplace_back(a, motion.axis());
  }

  /// After the last `join`.
  void find_pivots() {
    for (const auto& [point, axis] : on_axis_) pivots_[leader(point).point.id] = transpose(leader(point).turn) * axis;
  }

  [[nodiscard]] Leader leader(const FacePoint& point) const {
    Leader found{point};
    for (auto next = led_by_.find(point.id); next != led_by_.end(); next = led_by_.find(found.point.id))
      found = {next->second.point, found.turn * next->second.turn};
    if (pivots_.contains(found.point.id)) found.pivot = pivots_.at(found.point.id);
    return found;
  }

 private:
  std::unordered_map<GlobalId, Leader> led_by_;
  std::vector<std::pair<FacePoint, Point>> on_axis_;
  std::unordered_map<GlobalId, Point> pivots_;
};

Motion match(const Mesh& mesh, const PeriodicPair& pair, const Face& face, const Face& partner, Images& images) {
  const auto [motion, matched, misfit] = match_faces(face, partner);
  if (misfit) {
    const Motion tried = misfit->is_on_partner ? motion.inverse() : motion;
    throw input_error(
        "{}: the periodic faces '{}' and '{}' do not match. The worst point is {} on '{}': {} by {}, it is "
        "{:.3g} from the nearest node. The faces must be translations or rotations of each other, node by node; in "
        "Gmsh, "
        "mesh them with Periodic Surface or Periodic Curve.",
        pair.place, mesh.groups[pair.group].name, mesh.groups[pair.partner].name,
        describe(misfit->position, mesh.dimension), mesh.groups[misfit->is_on_partner ? pair.partner : pair.group].name,
        tried.turns() ? "turned" : "moved",
        tried.turns() ? fmt::format("{:.4g}°", tried.angle() * 180 / std::numbers::pi)
                      : describe(tried.shift, mesh.dimension),
        misfit->gap);
  }
  if (!motion.turns() && dot(face.area_vector, partner.area_vector) > 0) {
    throw input_error(
        "{}: the fluid lies on the same side of '{}' and '{}', so none can pass from one to the other. Check the "
        "partner.",
        pair.place, mesh.groups[pair.group].name, mesh.groups[pair.partner].name);
  }
  for (const auto& [a, b] : matched) images.join(a, b, motion);
  return motion;
}

/// Collective. A rank may have a point of a face and none of its facets, so the mark travels by way of the points' ids.
std::vector<Index> points_near_faces(const Mesh& mesh, const std::vector<PeriodicPair>& pairs) {
  std::vector<bool> is_periodic(mesh.groups.size());
  for (const PeriodicPair& pair : pairs) is_periodic[pair.group] = is_periodic[pair.partner] = true;
  std::vector<GlobalId> is_near(mesh.points.size());
  for (const Facet& facet : mesh.facets) {
    for (const Index point : mesh.cell(facet.cell)) is_near[point] |= is_periodic[facet.group] ? 1 : 0;
  }
  Star(Ranges::even(mesh.total_points), mesh.point_ids).combine<GlobalId>(is_near, 0, MPI_MAX);
  std::vector<Index> points = sequence(count(mesh.points));
  std::erase_if(points, [&](Index point) { return is_near[point] == 0; });
  return points;
}

}  // namespace

Identification join_periodic(const Mesh& mesh, const std::vector<PeriodicPair>& pairs) {
  Identification identification(mesh);
  if (pairs.empty()) return identification;
  Images images;
  for (const PeriodicPair& pair : pairs) {
    const Face face = gather_face(mesh, pair.group);
    const Face partner = gather_face(mesh, pair.partner);
    Motion motion;
    mpi::on_root([&] { motion = match(mesh, pair, face, partner, images); });
    mpi::broadcast(motion);
    identification.periods.push_back({pair.group, motion});
    if (motion.turns()) identification.turns.assign(mesh.points.size(), no_rotation);
  }
  images.find_pivots();

  const std::vector<Index> points = points_near_faces(mesh, pairs);
  std::vector<std::vector<Leader>> questions(mpi::size());
  for (const Index point : points) questions[0].push_back({{mesh.point_ids[point], mesh.points[point], 0}});
  std::vector<std::vector<Leader>> answers = mpi::exchange(questions);
  for (std::vector<Leader>& list : answers) {
    for (Leader& entry : list) entry = images.leader(entry.point);
  }
  answers = mpi::exchange(answers);
  for (Index i = 0; i < count(points); ++i) {
    const auto& [leader, turn, pivot] = answers[0][i];
    identification.ids[points[i]] = leader.id;
    identification.positions[points[i]] = leader.position;
    if (turn != no_rotation) identification.turns[points[i]] = turn;
    if (pivot != Point{}) identification.pivots[points[i]] = pivot;
  }
  return identification;
}

}  // namespace tetflow
