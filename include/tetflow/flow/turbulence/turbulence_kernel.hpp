#pragma once

#include "tetflow/flow/cell_kernel.hpp"
#include "tetflow/physics/turbulence.hpp"

/// The loops over cells for a turbulence model. Its rows have a node's variables side by side.
namespace tetflow {

inline constexpr int most_turbulence_variables = 2;

struct TurbulenceInput {
  const TurbulenceSettings* settings = nullptr;
  const double* flow = nullptr;                                            // a mixed field
  std::array<const double*, most_turbulence_variables> values{}, rates{};  // no rates in a steady solve
  double inverse_step = 0;
  double viscosity = 0;
  std::span<const double> log_factors;  // on that, as a CellModel has them
  const Zone* zones = nullptr;

  // At the nodes, as `Turbulence` has them.
  const double* wall_distances = nullptr;
  const double* offset_distances = nullptr;
  const double* log_offset_distances = nullptr;

  const Pack* friction_velocities = nullptr;  // of each batch, if any; negative in cells that touch no wall function
};

/// Writes the two arrays of a SampledCoefficient.
void sample_eddy_viscosity(const Space& space, const TurbulenceInput& input, std::span<const Index> batches,
                           Pack* samples, Pack* projected);

// The rest is for the Reynolds-averaged models.

void add_turbulence_residual(const Space& space, const TurbulenceInput& input, double* residual);

/// For a preconditioner: the derivative by the model's variables, where the shear gives way to a rising eddy viscosity
/// so as to keep the stress. That stands for the flow's answer, and makes it a Schur complement.
void add_turbulence_jacobian(const Space& space, const TurbulenceInput& input, const Sensitivity& sensitivity,
                             const std::vector<Index>& slots, BlockMatrix& matrix);

/// Adds each node's share of the integral of the shear rate.
void add_shear_rates(const Space& space, const double* flow, double* sums);

/// Adds the flow's rows for the stress of a nodal viscosity.
void add_viscous_stress(const Space& space, const double* flow, const double* viscosity, double* rows);

}  // namespace tetflow
