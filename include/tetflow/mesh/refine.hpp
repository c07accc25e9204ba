#pragma once

#include "tetflow/mesh/build.hpp"

namespace tetflow {

/// Collective: the same cells with straight mid-edge nodes added, or with those nodes dropped.
Mesh with_order(Mesh mesh, int order);

/// Adds those nodes to a linear mesh that one rank has whole. They get the same ids.
void make_quadratic(WholeMesh& whole);

/// Collective: cuts each cell into eight, or four. Curved cells keep their shape, and the order stays.
Mesh refine(Mesh mesh);

/// The vertices of a part of a cell, as nodes of the quadratic cell.
using Child = std::array<int, 4>;

/// Those that `refine` makes of a quadratic cell, in the order in which it numbers them.
std::vector<Child> uniform_children(const Mesh& mesh, Index cell);

/// Where one of a child's nodes lies in its parent.
simplex::Barycentric position_in_parent(int dimension, const Child& child, int node);

/// Adds the sides of `children` that lie in a facet of their parent. They are the cells from `first` on.
void add_child_facets(int dimension, std::span<const Child> children, Index first, const Facet& facet,
                      std::vector<Facet>& facets);

}  // namespace tetflow
