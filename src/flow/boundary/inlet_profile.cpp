#include "tetflow/flow/boundary/inlet_profile.hpp"

namespace tetflow {
namespace {

using petsc::check;

/// Solves −Δw = 1 / area along the surface. `numbers` has the unknown of each node, or -1 where w is zero.
std::vector<double> solve_poisson(const Space& space, const Surface& inlet, const std::vector<GlobalId>& numbers,
                                  Index owned) {
  constexpr PetscInt usual_row = 64;
  petsc::Operator matrix;
  check(MatCreateAIJ(mpi::world(), owned, owned, PETSC_DETERMINE, PETSC_DETERMINE, usual_row, nullptr, usual_row,
                     nullptr, matrix.out()));
  check(MatSetOption(matrix, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  const petsc::Vector load = petsc::make_vector(owned, 1);
  const petsc::Vector solution = petsc::make_vector(owned, 1);
  check(VecSetOption(load, VEC_IGNORE_NEGATIVE_INDICES, PETSC_TRUE));

  const int nodes = space.mesh.nodes_per_cell();
  for (const Facet& facet : inlet.facets) {
    std::vector<PetscInt> rows;
    std::vector<double> stiffness(at(nodes, nodes));
    std::vector<double> areas(nodes);
    for (int a = 0; a < nodes; ++a) {
      const bool on_facet = simplex::is_on_side(space.dimension, a, facet.side);
      rows.push_back(on_facet ? static_cast<PetscInt>(numbers[space.node(facet.cell, a)]) : -1);
    }
    for (const SurfacePoint& point : surface_points(space.mesh, facet)) {
      for (int a = 0; a < nodes; ++a) {
        const Point along = point.gradient[a] - dot(point.gradient[a], point.normal) * point.normal;
        for (int b = 0; b < nodes; ++b) stiffness[at(a, nodes) + b] += point.area * dot(along, point.gradient[b]);
        areas[a] += point.area * point.shape[a] / inlet.area;
      }
    }
    check(MatSetValues(matrix, nodes, rows.data(), nodes, rows.data(), stiffness.data(), ADD_VALUES));
    check(VecSetValues(load, nodes, rows.data(), areas.data(), ADD_VALUES));
  }
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  check(VecAssemblyBegin(load));
  check(VecAssemblyEnd(load));

  petsc::Krylov solver;
  PC preconditioner = nullptr;
  check(KSPCreate(mpi::world(), solver.out()));
  check(KSPSetOptionsPrefix(solver, "inlet_"));  // or it would answer to the flow's -ksp_converged_reason
  check(KSPSetType(solver, KSPCG));
  check(KSPGetPC(solver, &preconditioner));
  check(PCSetType(preconditioner, PCJACOBI));
  check(KSPSetTolerances(solver, 1e-13, 0, 1e30, 100000));
  check(KSPSetOperators(solver, matrix, matrix));
  check(KSPSetErrorIfNotConverged(solver, PETSC_TRUE));
  check(KSPSolve(solver, load, solution));
  const petsc::Reading values(solution);
  return {values.begin(), values.end()};
}

/// The speed at each node. On an inlet that no wall borders, the developed flow is uniform too.
std::vector<double> laminar_speeds(const Space& space, const Surface& inlet, const std::vector<Index>& nodes,
                                   InletProfile profile) {
  const auto owned = static_cast<Index>(std::lower_bound(nodes.begin(), nodes.end(), space.owned()) - nodes.begin());
  std::vector<GlobalId> numbers(space.size(), -1);
  const GlobalId first = mpi::sum_below(owned);
  for (Index i = 0; i < owned; ++i) numbers[nodes[i]] = first + i;
  space.layout().update(numbers.data(), 1);

  const bool has_rim = mpi::any(std::any_of(inlet.weights.begin(), inlet.weights.end(),
                                            [&](const Surface::Weight& weight) { return numbers[weight.node] < 0; }));
  const std::vector<double> solution = has_rim && profile == InletProfile::developed
                                           ? solve_poisson(space, inlet, numbers, owned)
                                           : std::vector(owned, 1.0);
  std::vector<double> speeds(space.size());
  for (Index i = 0; i < owned; ++i) speeds[nodes[i]] = solution[i];
  space.layout().update(speeds.data(), 1);
  return speeds;
}

/// Of the laminar speeds, for a turbulent profile. At high Reynolds numbers it falls with the root of the friction
/// factor.
double turbulent_exponent(const Surface& inlet, const std::vector<double>& laminar, const InletTurbulence& turbulence) {
  constexpr double usual_reynolds = 1e5;
  constexpr double usual_exponent = 0.2;  // a pipe then has 1.2 times its mean speed on the axis
  if (!turbulence.rate_per_viscosity) return usual_exponent;
  const double peak = inlet.area * mpi::max(laminar.empty() ? 0 : std::ranges::max(laminar));
  const double diameter = 4 * std::sqrt(peak);  // as in a pipe
  const double reynolds = std::abs(*turbulence.rate_per_viscosity) / inlet.area * diameter;
  constexpr double of_smooth_pipes = 6.9;  // 1 / √f is proportional to log(Re / 6.9)
  return usual_exponent * std::log(usual_reynolds / of_smooth_pipes) /
         std::log(std::max(reynolds, usual_reynolds) / of_smooth_pipes);
}

std::vector<double> developed_speeds(const Space& space, const Surface& inlet, const std::vector<Index>& nodes,
                                     const InletTurbulence& turbulence) {
  constexpr double slip_height = 0.12;  // of the next node's: the fluid at a wall function's nodes is as fast as there
  std::vector<Index> inner = nodes;
  std::erase_if(inner, [&](Index node) { return turbulence.on_wall_function[node] != 0; });
  if (!mpi::any(!inner.empty())) return laminar_speeds(space, inlet, nodes, InletProfile::uniform);
  const std::vector<double> laminar = laminar_speeds(space, inlet, inner, InletProfile::developed);
  const bool has_wall_function = mpi::any(inner.size() < nodes.size());
  if (!turbulence.is_modelled && !has_wall_function) return laminar;

  std::vector<double> speeds = laminar;
  for (const Facet& facet : inlet.facets) {
    const std::vector<int> locals = nodes_on_side(space.mesh, facet.side);
    double largest = 0;
    for (const int local : locals) largest = std::max(largest, laminar[space.node(facet.cell, local)]);
    for (const int local : locals) {
      const Index node = space.node(facet.cell, local);
      if (turbulence.on_wall_function[node] != 0 && std::ranges::binary_search(nodes, node))
        speeds[node] = std::max(speeds[node], slip_height * largest / space.mesh.order);
    }
  }
  space.layout().combine(speeds.data(), 1, MPI_MAX);
  const double exponent = turbulent_exponent(inlet, laminar, turbulence);
  for (double& speed : speeds) speed = std::pow(std::max(speed, 0.0), exponent);
  return speeds;
}

}  // namespace

std::vector<Point> inlet_profile(const Space& space, const Surface& inlet, const std::vector<Index>& nodes,
                                 const BoundarySettings& settings, const InletTurbulence& turbulence) {
  if (!mpi::any(!nodes.empty())) {
    throw input_error(
        "{}: every node of this inlet lies on its rim, so nothing can flow in. Mesh it finer, or use "
        "quadratic elements, P2-P2.",
        settings.place);
  }
  const std::vector<double> speeds = settings.profile == InletProfile::developed
                                         ? developed_speeds(space, inlet, nodes, turbulence)
                                         : laminar_speeds(space, inlet, nodes, InletProfile::uniform);
  const std::vector<Point> normals = inlet.nodal_normals();
  const auto velocity = [&](Index node) { return -speeds[node] * normals[node]; };
  double inflow = 0;
  for (const Surface::Weight& weight : inlet.weights) inflow -= dot(weight.normal, velocity(weight.node));
  inflow = mpi::sum(inflow);
  std::vector<Point> profile;
  profile.reserve(nodes.size());
  for (const Index node : nodes) profile.push_back((1 / inflow) * velocity(node));
  return profile;
}

}  // namespace tetflow
