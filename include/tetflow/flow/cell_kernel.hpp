#pragma once

#include <memory>

#include "tetflow/fem/assembly.hpp"
#include "tetflow/fem/sampled_coefficient.hpp"
#include "tetflow/physics/stabilization.hpp"
#include "tetflow/physics/viscosity.hpp"

namespace tetflow {

/// The kinetic energy that is lost per time: to the fluid's viscosity, and to the stabilisation.
struct Dissipation {
  Pack viscous{}, numerical{};
};

/// The medium of one batch.
struct Zone {
  const Pack* frame_velocity = nullptr;  // [sample][axis]
  Point angular_velocity{}, inverse_permeability{}, inertial_resistance{};
};

/// Everything but the unknowns that the terms inside cells depend on.
struct CellModel {
  double inverse_density = 1;
  const Viscosity* viscosity = nullptr;
  Easing easing;
  Stabilization stabilization = Stabilization::supg_pspg;
  ChosenTerms terms;
  bool linear_pressure = false;  // on quadratic cells
  double inverse_step = 0;

  Point uniform_force{};
  const Pack* force = nullptr;         // [batch][sample][axis], if it varies in space
  const Pack* subscale = nullptr;      // of the last step, as [batch][moment][axis]
  Pack* next_subscale = nullptr;       // a residual leaves this step's here
  const Pack* slope_shares = nullptr;  // of a StressLinearisation, as [batch][sample]; else the Jacobian is exact
  Dissipation* dissipation = nullptr;  // a residual adds to these integrals
  Pack* carrier = nullptr;  // a residual leaves here what carries transported fields, as [batch][sample][axis]

  const Zone* zones = nullptr;  // of each batch, if any region is porous or turns
  // Where the viscosity follows transported fields: the factor on it and its logarithm's gradient, as
  // [batch][sample][1 + axis], and a mixed field whose scalar is that logarithm.
  const Pack* viscosity_factors = nullptr;
  std::span<const double> log_factors;
  bool has_media = false;  // on any rank, either of these
  SampledCoefficient eddy_viscosity;

  template <class T>
  [[nodiscard]] TETFLOW_INLINE T eased(const T& shear_rate_squared) const {
    return shear_rate_squared + easing.shear_floor * easing.shear_floor;
  }

  template <class T>
  [[nodiscard]] T viscosity_at(const T& shear_rate_squared) const {
    return easing.viscosity_factor * viscosity->of(eased(shear_rate_squared));
  }
};

/// The subscale is remembered as a polynomial of one degree below the elements', which is all that ∇q sees of it.
constexpr int subscale_moments(int dimension, int order) { return order == 1 ? 1 : dimension + 1; }

/// Either the velocity's mass matrix, or `factor` ∫ κ ∇p·∇q with 1/κ = inverse_time + share_of_frequency / τ_steady.
/// Under another stabilisation than the default, its own τ is added to κ.
struct ScalarOperator {
  bool is_mass = false;
  double factor = 1;
  double inverse_time = 1;  // given to FlowSystem, in inverse steps
  double share_of_frequency = 0;
  double hold_at_open = 1;  // the diagonal grows by this share on open boundaries
};

/// The loops over cells, compiled for one dimension, order and kind of model.
class CellKernel {
 public:
  CellKernel() = default;
  CellKernel(const CellKernel&) = delete;
  CellKernel& operator=(const CellKernel&) = delete;
  virtual ~CellKernel() = default;

  virtual void add_residual(const Space& space, const CellModel& model, const NodalInput& input,
                            std::span<const Index> batches, double* residual) const = 0;
  virtual void add_jacobian(const Space& space, const CellModel& model, const NodalInput& input,
                            const Sensitivity& sensitivity, const std::vector<Index>& slots,
                            BlockMatrix& matrix) const = 0;

  /// Moves the StressLinearisation at each sample on to `state`. Both arrays may be empty at first.
  virtual void linearise_stress(const Space& space, const CellModel& model, const double* state,
                                std::vector<Pack>& linearisations, std::vector<Pack>& slope_shares) const = 0;
  virtual void add_scalar_operator(const Space& space, const CellModel& model, const double* state,
                                   const ScalarOperator& form, const std::vector<Index>& slots,
                                   BlockMatrix& matrix) const = 0;
};

/// What a kernel is compiled for: the default method, that with an eddy viscosity, any method and viscosity law, or
/// all of those with media too.
enum class KernelKind { plain, with_eddies, general, with_media };

/// The leanest kernel for models like this one.
const CellKernel& kernel_for(const Space& space, const CellModel& model);

template <int D, int K, KernelKind Kind>
const CellKernel& kernel_instance();

}  // namespace tetflow
