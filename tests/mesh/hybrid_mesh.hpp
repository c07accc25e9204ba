#pragma once

#include <random>

#include "tetflow/mesh/raw_mesh.hpp"

namespace tetflow {

/// The unit cube in bricks, whose points `place` then moves. With `random`, some columns are prisms and some bricks are
/// six pyramids. The sides are the groups xmin to zmax, and the cells are in the regions "lower" and "upper".
inline RawMesh hybrid_cube(const std::array<int, 3>& bricks, const std::function<Point(const Point&)>& place,
                           int order = 1, std::mt19937* random = nullptr) {
  RawMesh raw{"cube"};
  for (int number = 1; number <= 8; ++number) raw.labels.push_back({number});
  raw.group_names[2] = {{1, "xmin"}, {2, "xmax"}, {3, "ymin"}, {4, "ymax"}, {5, "zmin"}, {6, "zmax"}};
  raw.group_names[3] = {{7, "lower"}, {8, "upper"}};
  using Site = Vec<int, 3>;  // in quarters of a brick
  std::map<std::array<int, 3>, Index> numbers;
  const auto point = [&](const Site& site) {
    const auto [entry, is_new] = numbers.try_emplace({site[0], site[1], site[2]}, count(raw.points));
    if (is_new) raw.points.push_back(place(make_vec<3>([&](int axis) { return site[axis] / (4.0 * bricks[axis]); })));
    return entry->second;
  };
  const auto add = [&](int kind, const std::vector<Site>& corners, int label) {
    std::vector<Index> nodes;
    std::ranges::transform(corners, std::back_inserter(nodes), point);
    for (const auto& [a, b] : shape_of(kind).edges) {
      if (order == 2)
        nodes.push_back(point(make_vec<3>([&, sum = corners[a] + corners[b]](int axis) { return sum[axis] / 2; })));
    }
    raw.elements[kind].add(nodes, label);
  };
  const auto add_cell = [&](int kind, const std::vector<Site>& corners) {
    add(kind, corners, corners[0][2] + corners.back()[2] <= 4 * bricks[2] ? 7 : 8);
    for (const std::vector<int>& side : shape_of(kind).sides) {
      std::vector<Site> facet;
      std::ranges::transform(side, std::back_inserter(facet), [&](int corner) { return corners[corner]; });
      for (int group = 0; group < 6; ++group) {
        const auto is_on_it = [&](const Site& site) { return site[group / 2] == group % 2 * 4 * bricks[group / 2]; };
        if (std::ranges::all_of(facet, is_on_it))
          add(facet.size() == 3 ? shape::triangle : shape::quadrangle, facet, group + 1);
      }
    }
  };
  for (int column = 0; column < bricks[0] * bricks[1]; ++column) {
    const bool has_prisms = random != nullptr && (*random)() % 3 == 0;
    for (int layer = 0; layer < bricks[2]; ++layer) {
      std::vector<Site> c{{0, 0, 0}, {4, 0, 0}, {4, 4, 0}, {0, 4, 0}, {0, 0, 4}, {4, 0, 4}, {4, 4, 4}, {0, 4, 4}};
      for (Site& corner : c) corner += 4 * Site{column % bricks[0], column / bricks[0], layer};
      if (has_prisms) {
        add_cell(shape::prism, {c[0], c[1], c[2], c[4], c[5], c[6]});
        add_cell(shape::prism, {c[0], c[2], c[3], c[4], c[6], c[7]});
      } else if (random != nullptr && (*random)() % 3 == 0) {
        for (const std::vector<int>& s : shape_of(shape::hexahedron).sides)
          add_cell(shape::pyramid, {c[s[3]], c[s[2]], c[s[1]], c[s[0]], c[0] + Site{2, 2, 2}});
      } else {
        add_cell(shape::hexahedron, c);
      }
    }
  }
  return raw;
}

}  // namespace tetflow
