#include "tetflow/mesh/quadrature.hpp"

#include <numeric>

#include "support.hpp"
#include "tetflow/mesh/geometry.hpp"
#include "tetflow/mesh/statistics.hpp"

namespace tetflow {
namespace {

using Powers = std::array<int, 4>;

std::vector<Powers> monomials(int dimension, int degree) {
  std::vector<Powers> all;
  for (int code = 0; code < std::pow(6, dimension + 1); ++code) {
    const Powers powers{code % 6, code / 6 % 6, code / 36 % 6, code / 216};
    if (std::reduce(powers.begin(), powers.end()) <= degree) all.push_back(powers);
  }
  return all;
}

/// The mean of Π λᵢ^aᵢ over a simplex is d! Π aᵢ! / (d + Σ aᵢ)!.
double exact_mean(int dimension, const Powers& powers) {
  double mean = std::tgamma(dimension + 1) / std::tgamma(std::reduce(powers.begin(), powers.end(), dimension + 1));
  for (const int power : powers) mean *= std::tgamma(power + 1);
  return mean;
}

double mean_by(const Quadrature& rule, const Powers& powers) {
  double mean = 0;
  for (const Quadrature::Sample& sample : rule) {
    double term = sample.weight;
    for (int i = 0; i < 4; ++i) term *= std::pow(sample.position[i], powers[i]);
    mean += term;
  }
  return mean;
}

TEST(Quadrature, IsExactUpToItsDegree) {
  for (const int dimension : {1, 2, 3}) {
    for (int degree = 1; degree <= 5; ++degree) {
      for (const Powers& powers : monomials(dimension, degree)) {
        EXPECT_NEAR(mean_by(quadrature(dimension, degree), powers), exact_mean(dimension, powers), 1e-15)
            << dimension << "D, powers " << testing::PrintToString(powers);
      }
    }
  }
}

TEST(Quadrature, IsExactOnEachSide) {
  for (const int dimension : {2, 3}) {
    for (int side = 0; side <= dimension; ++side) {
      for (const Powers& powers : monomials(dimension, 5)) {
        EXPECT_NEAR(mean_by(side_quadrature(dimension, side), powers),
                    powers[side] > 0 ? 0 : exact_mean(dimension - 1, powers), 1e-15)
            << dimension << "D, side " << side << ", powers " << testing::PrintToString(powers);
      }
    }
  }
}

TEST(ShapeFunctions, AreOneAtTheirNodeAndZeroAtTheOthers) {
  for (const int dimension : {2, 3}) {
    for (const int order : {1, 2}) {
      const int nodes = simplex::node_count(dimension, order);
      for (int k = 0; k < nodes * nodes; ++k) {
        EXPECT_EQ(simplex::shape(dimension, order, k / nodes, simplex::node_position(dimension, k % nodes)),
                  k / nodes == k % nodes ? 1 : 0);
      }
    }
  }
}

/// Compares a function and its gradient with their interpolants, at the quadrature points of every cell.
void expect_reproduced(const Mesh& mesh, const std::function<double(const Point&)>& value,
                       const std::function<Point(const Point&)>& gradient) {
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    for (const Quadrature::Sample& sample : quadrature(mesh.dimension, 5)) {
      const CellPoint point(mesh, cell, sample.position);
      double sum = 0;
      Point slope{};
      for (int node = 0; node < point.nodes; ++node) {
        sum += value(mesh.point(cell, node)) * point.shape[node];
        slope += value(mesh.point(cell, node)) * point.gradient[node];
      }
      EXPECT_NEAR(sum, value(point.position), 1e-13);
      EXPECT_LT(norm(slope - gradient(point.position)), 1e-12);
    }
  }
}

TEST(ShapeFunctions, ReproduceLinearFunctionsAlsoOnCurvedCells) {
  for (const int dimension : {2, 3}) {
    const Point slope{2, -3, dimension == 3 ? 5.0 : 0.0};
    for (const int order : {1, 2}) {
      expect_reproduced(
          bent(box_mesh(dimension, 2, order)), [&](const Point& p) { return 1 + dot(slope, p); },
          [&](const Point& /*p*/) { return slope; });
    }
  }
}

TEST(ShapeFunctions, OfSecondOrderReproduceQuadratics) {
  for (const int dimension : {2, 3}) {
    const Point axis{2, -3, dimension == 3 ? 0.5 : 0.0};
    expect_reproduced(
        box_mesh(dimension, 2, 2), [&](const Point& p) { return dot(p, p) + dot(axis, p) * dot(axis, p); },
        [&](const Point& p) { return 2 * p + 2 * dot(axis, p) * axis; });
  }
}

TEST(ParallelCurvedCells, HaveTheVolumeAndAreaOfTheirShape) {
  for (const int dimension : {2, 3}) {
    const Mesh mesh = bent(box_mesh(dimension, 3, 2));
    const MeshStatistics statistics = measure(mesh);
    EXPECT_NEAR(statistics.volume, 1.25, 1e-13);
    // The arc length of y = x²/4 from 0 to 1.
    EXPECT_NEAR(statistics.groups[find_group(mesh, "ymin", "")].area, std::sqrt(1.25) / 2 + std::asinh(0.5), 1e-8);
  }
}

TEST(ParallelCurvedCells, ObeyTheDivergenceTheorem) {
  for (const int dimension : {2, 3}) {
    const Mesh mesh = bent(box_mesh(dimension, 2, 2));
    double flux = 0;
    for (const Facet& facet : mesh.facets) {
      for (const Quadrature::Sample& sample : side_quadrature(dimension, facet.side)) {
        const CellPoint point(mesh, facet.cell, sample.position);
        flux += sample.weight * dot(point.position, point.area_vector(facet.side));
      }
    }
    EXPECT_NEAR(mpi::sum(flux), dimension * 1.25, 1e-13);
  }
}

}  // namespace
}  // namespace tetflow
