#pragma once

#include "tetflow/fem/assembly.hpp"
#include "tetflow/fem/sampled_coefficient.hpp"
#include "tetflow/physics/transport.hpp"

namespace tetflow {

/// What the terms inside cells depend on, for one transported field.
struct TransportModel {
  const double* values = nullptr;
  const double* rates = nullptr;         // none in a steady solve
  const double* source = nullptr;        // at the nodes, if there is one. It acts in the fluid alone
  const double* source_slope = nullptr;  // by the field itself
  const Pack* region_source = nullptr;   // [batch][sample], if there is one
  const Pack* carrier = nullptr;         // [batch][sample][axis], for the fluid's batches
  std::span<const Material> materials;   // of each region set
  Index fluid_batches = 0;               // which come first
  double inverse_step = 0;
  SampledCoefficient eddy_viscosity;
  double turbulent_prandtl = 1;

  // Where the pressure is linear on quadratic cells, the flow and its space.
  const double* mixed_flow = nullptr;
  const Space* fluid = nullptr;
};

void add_transport_residual(const Space& space, const TransportModel& model, std::span<const Index> batches,
                            double* residual);

/// To a matrix of 1 × 1 blocks.
void add_transport_jacobian(const Space& space, const TransportModel& model, const Sensitivity& sensitivity,
                            const std::vector<Index>& slots, BlockMatrix& matrix);

}  // namespace tetflow
