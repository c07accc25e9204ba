#include "tetflow/flow/boundary/circuits.hpp"

namespace tetflow {
namespace {

std::vector<Surface::Weight> free_weights(const Space& space, const Surface& surface, const Constraints& constraints) {
  std::vector<double> field(at(space.size(), mixed_width(space)));
  for (const Surface::Weight& weight : surface.weights)
    add_vector_at(field, weight.node, space.dimension, weight.normal);
  space.layout().collect(field.data(), mixed_width(space));
  constraints.project(field);
  std::vector<Surface::Weight> weights;
  for (Index node = 0; node < space.owned(); ++node) {
    const Point normal = vector_at(field, node, space.dimension);
    if (normal != Point{}) weights.push_back({node, 0, normal});
  }
  return weights;
}

}  // namespace

Circuits::Circuits(const Space& space, const Boundaries& boundaries, double inverse_density, std::size_t first)
    : space_(space), first_(first), inverse_density_(inverse_density) {
  for (const Boundary& boundary : boundaries.all()) {
    if (boundary.settings.type != BoundaryType::windkessel) continue;
    outlets_.push_back({&boundary, free_weights(space, boundary.surface, boundaries.constraints())});
  }
}

void Circuits::begin(const StepEquations& equations) {
  stages_ = count(equations.stages);
  for (int i = 0; i < size(); ++i) {
    // C dq/dt = Q − q/R at each stage, times R, which may be zero.
    const Circuit& circuit = outlet(i).settings.circuit;
    const double time_constant = circuit.distal * circuit.capacitance;
    const StageMatrix system = isotropic<most_stages>(1.0) + time_constant * equations.rate_matrix;
    const StageMatrix inverse = (1 / determinant(system)) * transpose(cofactors(system));
    Vec<double, most_stages> offsets{};
    for (int s = 0; s < stages_; ++s) offsets[s] = equations.stages[s].rate_offset[first_ + i];
    outlets_[i].charge_by_flux = circuit.distal * inverse;
    outlets_[i].charge_offset = -time_constant * (inverse * offsets);
  }
}

void Circuits::follow(std::vector<State>& states) {
  if (outlets_.empty()) return;
  std::vector<double> all_fluxes(at(size(), most_stages));
  for (int i = 0; i < size(); ++i) {
    for (int s = 0; s < stages_; ++s) all_fluxes[at(i, most_stages) + s] = outlet(i).surface.local_flux(states[s]);
  }
  mpi::reduce_each<double>(all_fluxes, MPI_SUM);
  for (int i = 0; i < size(); ++i) {
    Outlet& own = outlets_[i];
    const auto flux = make_vec<most_stages>([&](int s) { return all_fluxes[at(i, most_stages) + s]; });
    const auto charge = own.charge_by_flux * flux + own.charge_offset;
    own.pressure = outlet(i).settings.circuit.proximal * flux + charge;
    for (int s = 0; s < stages_; ++s) states[s][first_ + i] = charge[s];
  }
}

void Circuits::add_residual(int stage, std::span<double> residual) const {
  for (const Outlet& own : outlets_) {
    for (const Surface::Weight& weight : own.free_weights) {
      add_vector_at(residual, weight.node, space_.dimension, (inverse_density_ * own.pressure[stage]) * weight.normal);
    }
  }
}

double Circuits::coupling(int row, int column) const {
  if (row / stages_ != column / stages_) return 0;
  const Outlet& own = outlets_[row / stages_];
  return inverse_density_ * (own.charge_by_flux[row % stages_][column % stages_] +
                             (row == column ? own.boundary->settings.circuit.proximal : 0));
}

std::vector<double> Circuits::fluxes(std::span<const double> unknowns) const {
  std::vector<double> result(rank());
  for (int column = 0; column < rank(); ++column) {
    for (const Surface::Weight& weight : outlets_[column / stages_].free_weights) {
      result[column] +=
          dot(weight.normal, vector_at(unknowns, weight.node * stages_ + column % stages_, space_.dimension));
    }
  }
  if (!result.empty()) mpi::reduce_each<double>(result, MPI_SUM);
  return result;
}

void Circuits::add_column(int column, double factor, std::span<double> out) const {
  for (const Surface::Weight& weight : outlets_[column / stages_].free_weights) {
    add_vector_at(out, weight.node * stages_ + column % stages_, space_.dimension, factor * weight.normal);
  }
}

}  // namespace tetflow
