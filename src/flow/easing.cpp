#include "tetflow/flow/easing.hpp"

namespace tetflow {
namespace {

// On the largest speed and the domain's mean width. Newton's method finds such flows from rest.
constexpr double easy_reynolds_number = 300;
constexpr double last_step_stretch = 1.5;  // a last small step is not worth a solve of its own

// The shear floor falls by the ratio's square. The linearisation of the stress bridges this much in under ten
// iterations.
constexpr double first_ratio_of_law = 20;
constexpr double level_law = 2;           // a floor that changes the viscosity at rest by less no longer matters
constexpr double negligible_rate = 1e-5;  // of the typical one: next to none of the flow is sheared so slowly

// After a failure from the start the viscosity rises, and faster once that has not helped.
constexpr double small_raise = 5;
constexpr double large_raise = 25;
constexpr double small_factors = 20;
constexpr double floor_raise = 3;
constexpr double highest_factor = 1e9;  // any flow creeps then

// A long separation bubble hardly shows in the residual, and must be in place for the next step.
constexpr double rough_against_inertia = 1e-3;
constexpr double rough_in_the_law = 1e-2;

double typical_shear_rate(const FlowSystem& system) {
  constexpr double in_a_pipe = 4;  // at the wall, over the largest speed by the diameter
  const Scales scales = system.measure();
  return in_a_pipe * std::max(scales.speed, scales.driven_speed) / system.measures.length;
}

bool is_thickened(const Easing& easing) { return easing.viscosity_factor > 1; }

}  // namespace

Easing easy_fluid(const FlowSystem& system) {
  const Scales scales = system.measure();
  const double rate = typical_shear_rate(system);
  const double reynolds =
      std::max(scales.speed, scales.driven_speed) * system.measures.length / system.viscosity.of(rate * rate);
  return {system.settings.fluid.convection ? std::max(reynolds / easy_reynolds_number, 1.0) : 1,
          system.viscosity.is_constant() ? 0 : rate};
}

void FluidHomotopy::load(const std::vector<State>& states, ::Vec x) {
  system_->write_unknowns(states, petsc::Writing(x));
  system_->load(petsc::Reading(x));
}

std::optional<double> FluidHomotopy::first_ratio(const std::optional<Easing>& last, const Easing& solved) {
  return !is_thickened(solved) && (!last || is_thickened(*last)) ? std::optional(first_ratio_of_law) : std::nullopt;
}

Easing FluidHomotopy::harder(const Easing& solved, double ratio) const {
  if (is_thickened(solved)) {
    const bool is_last = solved.viscosity_factor < std::min(last_step_stretch, std::sqrt(ratio)) * ratio;
    return {is_last ? 1 : solved.viscosity_factor / ratio, solved.shear_floor};
  }
  const double floor = solved.shear_floor / (ratio * ratio);
  const double change = system_->viscosity.of(floor * floor) / system_->viscosity.of(0.0);
  const bool matters = std::abs(std::log(change)) > std::log(std::min(ratio, level_law)) &&
                       floor > negligible_rate * typical_shear_rate(*system_);
  return {1, matters ? floor : 0};
}

double FluidHomotopy::ratio_of(const Easing& solved, const Easing& next, double ratio) {
  return is_thickened(solved) ? solved.viscosity_factor / next.viscosity_factor : ratio;
}

std::optional<Easing> FluidHomotopy::easier(const Easing& failed) const {
  const Easing easy = easy_fluid(*system_);
  if (failed == Easing{} && easy != failed) return easy;
  if (failed.viscosity_factor > highest_factor) return std::nullopt;
  return Easing{failed.viscosity_factor * (failed.viscosity_factor < small_factors ? small_raise : large_raise),
                floor_raise * failed.shear_floor};
}

double FluidHomotopy::rough_tolerance(const Easing& easing) {
  return is_thickened(easing) ? rough_against_inertia : rough_in_the_law;
}

}  // namespace tetflow
