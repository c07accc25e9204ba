#include "tetflow/fem/periodic.hpp"

#include <numbers>
#include <unordered_map>

#include "tetflow/common/hash.hpp"
#include "tetflow/common/text.hpp"
#include "tetflow/mesh/geometry.hpp"
#include "tetflow/runtime/splitters.hpp"

namespace tetflow {
namespace {

/// The rank that keeps what is known of a point of a face. The points of a face have ids all over, and so spread
/// evenly.
int keeper(GlobalId id) { return static_cast<int>(mix(id) % mpi::size()); }

/// Collective: the points of a group that this rank keeps, and the whole group's area vector.
Face share_face(const Mesh& mesh, int group) {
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
  std::vector<std::vector<FacePoint>> outgoing(mpi::size());
  for (const FacePoint& point : face.points) outgoing[keeper(point.id)].push_back(point);
  face = {mpi::exchange_joined(outgoing), mpi::sum_entries(face.area_vector)};
  face.keep_distinct();
  return face;
}

/// Collective.
FaceOutline shared_outline(const Face& face) {
  BoundingBox box;
  Vec<double, 4> sums{};
  for (const FacePoint& point : face.points) {
    box.include(point.position);
    sums += append(point.position, 1.0);
  }
  sums = mpi::sum_entries(sums);
  box = box.over_ranks();
  return {face.area_vector, (1 / sums[3]) * head<3>(sums), 0.5 * (box.lower + box.upper)};
}

/// A point of a face is the image of another.
struct Link {
  FacePoint point;
  GlobalId image;
  Motion motion;  // to the image
};

/// Collective: a link for each point of `from`, on some rank, unless one of them has no image. Points and candidates
/// meet on the rank that has their stretch along the search's direction.
std::optional<std::vector<Link>> find_images(const Face& from, const Face& to, const Motion& motion) {
  std::vector<double> keys;
  for (const FacePoint& point : to.points) keys.push_back(FaceSearch::key(point.position));
  const Splitters splitters(keys);
  double reach = 0;
  std::vector<std::vector<FacePoint>> outgoing(mpi::size());
  for (const FacePoint& point : from.points) {
    outgoing[splitters.owner(FaceSearch::key(motion(point.position)))].push_back(point);
    reach = std::max(reach, point.tolerance);
  }
  const std::vector<FacePoint> points = mpi::exchange_joined(outgoing);
  reach = mpi::max(reach);
  outgoing.assign(mpi::size(), {});
  for (Index i = 0; i < count(keys); ++i) {
    for (int rank = splitters.owner(keys[i] - reach); rank <= splitters.owner(keys[i] + reach); ++rank)
      outgoing[rank].push_back(to.points[i]);
  }
  const std::vector<FacePoint> candidates = mpi::exchange_joined(outgoing);
  const FaceSearch search(candidates);
  std::vector<Link> links;
  for (const FacePoint& point : points) {
    if (candidates.empty()) break;
    const FacePoint& image = search.nearest(motion(point.position));
    if (!(norm(image.position - motion(point.position)) <= point.tolerance)) break;
    links.push_back({point, image.id, motion});
  }
  return mpi::any(links.size() < points.size()) ? std::nullopt : std::optional(links);
}

/// Collective. To find the worst point, rank 0 takes both faces.
Error mismatch(const Mesh& mesh, const PeriodicPair& pair, Face face, Face partner) {
  face.points = mpi::gather(face.points);
  partner.points = mpi::gather(partner.points);
  std::string message;
  mpi::on_root([&] {
    const FaceMatch match = match_faces(face, partner);
    const auto [position, gap, is_on_partner] = match.misfit.value_or(FaceMatch::Misfit{});
    const Motion tried = is_on_partner ? match.motion.inverse() : match.motion;
    message = fmt::format(
        "{}: the periodic faces '{}' and '{}' do not match. The worst point is {} on '{}': {} by {}, it is "
        "{:.3g} from the nearest node. The faces must be translations or rotations of each other, node by node; in "
        "Gmsh, "
        "mesh them with Periodic Surface or Periodic Curve.",
        pair.place, mesh.groups[pair.group].name, mesh.groups[pair.partner].name, describe(position, mesh.dimension),
        mesh.groups[is_on_partner ? pair.partner : pair.group].name, tried.turns() ? "turned" : "moved",
        tried.turns() ? fmt::format("{:.4g}°", tried.angle() * 180 / std::numbers::pi)
                      : describe(tried.shift, mesh.dimension),
        gap);
  });
  mpi::broadcast(message);
  return input_error("{}", message);
}

/// Collective: finds the motion, and adds the links that this rank keeps.
Motion match(const Mesh& mesh, const PeriodicPair& pair, std::vector<Link>& links) {
  const Face face = share_face(mesh, pair.group);
  const Face partner = share_face(mesh, pair.partner);
  const FaceOutline outline = shared_outline(face);
  for (const Motion& motion : candidate_motions(outline, shared_outline(partner))) {
    const std::optional<std::vector<Link>> forward = find_images(face, partner, motion);
    const std::optional<std::vector<Link>> backward =
        forward ? find_images(partner, face, motion.inverse()) : std::nullopt;
    if (!forward || !backward) continue;
    if (!motion.turns() && dot(face.area_vector, partner.area_vector) > 0) {
      throw input_error(
          "{}: the fluid lies on the same side of '{}' and '{}', so none can pass from one to the other. Check the "
          "partner.",
          pair.place, mesh.groups[pair.group].name, mesh.groups[pair.partner].name);
    }
    std::vector<std::vector<Link>> outgoing(mpi::size());
    for (const std::vector<Link>* found : {&*forward, &*backward}) {
      for (const Link& link : *found) outgoing[keeper(link.point.id)].push_back(link);
    }
    std::ranges::copy(mpi::exchange_joined(outgoing), std::back_inserter(links));
    return motion;
  }
  throw mismatch(mesh, pair, face, partner);
}

/// What stands for a point.
struct Leader {
  GlobalId of;
  FacePoint point;
  Rotation turn = no_rotation;  // from the leader to the point
  Point pivot{};
};

/// Collective: for the points that this rank keeps, the lowest id among their images, and those images' images.
std::unordered_map<GlobalId, Leader> find_leaders(const std::vector<Link>& links) {
  std::unordered_map<GlobalId, Leader> leaders;
  for (const Link& link : links) leaders.try_emplace(link.point.id, Leader{link.point.id, link.point});
  for (bool has_changed = true; mpi::any(std::exchange(has_changed, false));) {
    std::vector<std::vector<Leader>> offers(mpi::size());
    for (const auto& [point, image, motion] : links) {
      const Leader& own = leaders.at(point.id);
      offers[keeper(image)].push_back({image, own.point, motion.rotation * own.turn});
    }
    for (const Leader& offer : mpi::exchange_joined(offers)) {
      if (offer.point.id >= leaders.at(offer.of).point.id) continue;
      leaders.at(offer.of) = offer;
      has_changed = true;
    }
  }
  for (const auto& [point, image, motion] : links) {
    if (point.id == image && motion.turns())
      leaders.at(image).pivot = transpose(leaders.at(image).turn) * motion.axis();
  }
  return leaders;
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
  std::vector<Link> links;
  for (const PeriodicPair& pair : pairs) {
    identification.periods.push_back({pair.group, match(mesh, pair, links)});
    if (identification.periods.back().motion.turns()) identification.turns.assign(mesh.points.size(), no_rotation);
  }
  const std::unordered_map<GlobalId, Leader> leaders = find_leaders(links);

  std::unordered_map<GlobalId, Index> point_of_id;
  std::vector<std::vector<GlobalId>> questions(mpi::size());
  for (const Index point : points_near_faces(mesh, pairs)) {
    point_of_id[mesh.point_ids[point]] = point;
    questions[keeper(mesh.point_ids[point])].push_back(mesh.point_ids[point]);
  }
  questions = mpi::exchange(questions);
  std::vector<std::vector<Leader>> answers(mpi::size());
  for (int rank = 0; rank < mpi::size(); ++rank) {
    for (const GlobalId id : questions[rank]) {
      if (leaders.contains(id)) answers[rank].push_back(leaders.at(id));
    }
  }
  for (const auto& [id, leader, turn, pivot] : mpi::exchange_joined(answers)) {
    const Index point = point_of_id.at(id);
    identification.ids[point] = leader.id;
    identification.positions[point] = leader.position;
    if (turn != no_rotation) identification.turns[point] = turn;
    if (pivot != Point{}) identification.pivots[point] = pivot;
  }
  return identification;
}

}  // namespace tetflow
