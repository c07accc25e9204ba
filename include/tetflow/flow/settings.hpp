#pragma once

#include <optional>

#include "tetflow/physics/boundary.hpp"
#include "tetflow/physics/stabilization.hpp"
#include "tetflow/time/settings.hpp"
#include "tetflow/transport/settings.hpp"

namespace tetflow {

struct FluidSettings {
  double density = 1;
  Expression viscosity;
  VectorExpression gravity;
  bool convection = true;
};

enum class ElementPair { p1_p1, p2_p2, p2_p1 };

struct DiscretizationSettings {
  ElementPair elements = ElementPair::p1_p1;
  Stabilization stabilization = Stabilization::supg_pspg;

  [[nodiscard]] int order() const { return elements == ElementPair::p1_p1 ? 1 : 2; }
};

enum class Coupling { monolithic, segregated, projection };
enum class PreconditionerKind { automatic, schur, multigrid, ilu, direct };

inline std::vector<std::string> names_of(ElementPair /*kind*/) { return {"P1-P1", "P2-P2", "P2-P1"}; }
inline std::vector<std::string> names_of(Stabilization /*kind*/) {
  return {"supg-pspg", "least-squares", "artificial-viscosity", "none"};
}
inline std::vector<std::string> names_of(Coupling /*kind*/) { return {"monolithic", "segregated", "projection"}; }
inline std::vector<std::string> names_of(PreconditionerKind /*kind*/) {
  return {"auto", "schur", "multigrid", "ilu", "direct"};
}

struct SolverSettings {
  Coupling coupling = Coupling::monolithic;
  PreconditionerKind preconditioner = PreconditionerKind::automatic;
  double tolerance = 0;
  std::string petsc_options;
};

struct InitialSettings {
  VectorExpression velocity;
  Expression pressure;
  double noise = 0;
  std::int64_t seed = 0;
};

/// By Boussinesq: the body force is gravity × (1 − expansion (T − reference_temperature)).
struct Buoyancy {
  double expansion = 0;
  double reference_temperature = 0;
};

struct FlowSettings {
  FluidSettings fluid;
  DiscretizationSettings discretization;
  std::vector<BoundarySettings> boundaries;
  InitialSettings initial;
  std::optional<TimeSettings> time;  // none for a steady solve
  SolverSettings solver;
  std::vector<TransportSettings> transported;  // the temperature first, if there is one
  std::vector<RegionSettings> regions;
  Buoyancy buoyancy;
  std::optional<TurbulenceSettings> turbulence;

  [[nodiscard]] bool is_reynolds_averaged() const {
    return turbulence && tetflow::is_reynolds_averaged(turbulence->model);
  }
  [[nodiscard]] bool has_heat() const { return !transported.empty() && transported[0].is_heat(); }
};

inline double start_time(const FlowSettings& settings) { return settings.time ? settings.time->start : 0; }

bool has_porous_region(const FlowSettings& settings);

/// The numbers of the transported fields that act on the flow, or on a field that does.
std::vector<int> active_fields(const FlowSettings& settings);

/// Whether a transported field's source or boundary condition varies in time.
bool transport_varies_in_time(const FlowSettings& settings);

/// Whether a body force or a boundary condition does.
bool varies_in_time(const FlowSettings& settings);

/// A message for each combination of methods in the settings that does not work.
std::vector<std::string> method_conflicts(const FlowSettings& settings);

}  // namespace tetflow
