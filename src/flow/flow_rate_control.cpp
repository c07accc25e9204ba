#include "tetflow/flow/flow_rate_control.hpp"

namespace tetflow {
namespace {

double mass_per_area_squared(const FlowDomain& domain, const PeriodicDrive& drive) {
  return domain.settings.fluid.density * drive.length() / drive.face().surface.area;
}

/// The rate at which the walls of a pipe slow its flow, by Hagen and Poiseuille if that is laminar.
double friction_rate(const FlowDomain& domain, const PeriodicDrive& drive, double flow_rate) {
  const double width = domain.measures.length;
  const double shear_rate = 8 * flow_rate / (drive.face().surface.area * width);
  const double laminar = 32 * domain.viscosity.of(shear_rate * shear_rate) / (width * width);
  constexpr double friction_factor = 0.02;  // Darcy's, of a turbulent flow
  const double turbulent = friction_factor * std::abs(flow_rate) / (2 * drive.face().surface.area * width);
  return domain.settings.turbulence ? std::max(laminar, turbulent) : laminar;
}

double inflow(const PeriodicDrive& drive, const State& state) {
  return -mpi::sum(drive.face().surface.local_flux(state));
}

double largest(const std::vector<double>& values) {
  return std::abs(std::ranges::max(values, {}, [](double value) { return std::abs(value); }));
}

std::vector<double> product(const std::vector<double>& matrix, const std::vector<double>& vector) {
  std::vector<double> result(vector.size());
  for (std::size_t k = 0; k < matrix.size(); ++k) result[k / vector.size()] += matrix[k] * vector[k % vector.size()];
  return result;
}

}  // namespace

double first_pressure_drop(const FlowDomain& domain, const PeriodicDrive& drive, double time) {
  const double rate = requested_rate(drive.face().settings, time);
  return mass_per_area_squared(domain, drive) * friction_rate(domain, drive, rate) * rate;
}

FlowRateControl::FlowRateControl(const FlowSystem& system, const State& past, std::vector<double>& gains)
    : system_(system), gains_(gains) {
  const StepEquations& equations = system.equations();
  const double share = equations.share_of_step;
  for (const PeriodicDrive& drive : system.drives) {
    for (const StepEquations::Stage& stage : equations.stages) {
      // A stage between two levels is their mean, and the rate is held at the levels.
      const double wanted = requested_rate(drive.face().settings, stage.time + (1 - share) * equations.step);
      targets_.push_back(share < 1 ? std::lerp(inflow(drive, past), wanted, share) : wanted);
    }
  }
  const std::size_t size = targets_.size();
  if (gains_.size() == size * size) return;
  gains_.assign(size * size, 0);
  for (std::size_t i = 0; i < size; ++i) gains_[i * size + i] = 1;
}

std::vector<double> FlowRateControl::shortfalls() const {
  std::vector<double> all = targets_;
  for (Index i = 0; i < count(all); ++i)
    all[i] -= inflow(system_.drives[i / system_.stages], system_.state(i % system_.stages));
  return all;
}

void FlowRateControl::learn(const std::vector<double>& shortfall) {
  std::vector<double> response;
  combine(response, 1, last_shortfall_, -1, shortfall);
  // More pressure drives more flow. What says otherwise is the solver's error.
  if (!(std::inner_product(response.begin(), response.end(), last_request_.begin(), 0.0) > 0)) return;
  const std::vector<double> expected = product(gains_, response);
  const double square = std::inner_product(response.begin(), response.end(), response.begin(), 0.0);
  const std::size_t size = response.size();
  for (std::size_t k = 0; k < gains_.size(); ++k)
    gains_[k] += (last_request_[k / size] - expected[k / size]) * response[k % size] / square;
}

FlowRateControl::Verdict FlowRateControl::judge(double tolerance, StepEquations& equations) {
  if (targets_.empty()) return Verdict::held;
  const std::vector<double> shortfall = shortfalls();
  const double allowed = tolerance * std::max(largest(targets_), system_.measure().flux);
  constexpr double noise = 30;  // times the tolerance, by which a converged solve may miss a flux
  if (corrections_ > 0 && largest(last_shortfall_) > noise * allowed) learn(shortfall);
  const bool has_stalled = corrections_ > 0 && largest(shortfall) > 0.9 * largest(last_shortfall_);
  if (largest(shortfall) <= (has_stalled ? noise : 1) * allowed) return Verdict::held;
  constexpr int most_corrections = 40;
  if (++corrections_ > most_corrections) return Verdict::failed;

  last_shortfall_ = shortfall;
  last_request_ = product(gains_, shortfall);
  equations = system_.equations();
  const int stages = system_.stages;
  for (int s = 0; s < stages; ++s) {
    equations.stages[s].guess = system_.state(s);
    for (Index i = 0; i < count(system_.drives); ++i) {
      const PeriodicDrive& drive = system_.drives[i];
      double* request = &last_request_[at(i, stages)];
      double acceleration = friction_rate(system_, drive, targets_[at(i, stages) + s]) * request[s];
      for (int t = 0; t < stages; ++t) acceleration += equations.rate_matrix[s][t] * request[t];
      double change = mass_per_area_squared(system_, drive) * acceleration;
      double& drop = system_.pressure_drops(equations.stages[s].guess)[i];
      // Near a yield stress the secant points far beyond the answer.
      constexpr double most_growth = 10;
      if (!system_.settings.time && !system_.viscosity.is_constant() && drop * change > most_growth * drop * drop) {
        request[s] *= most_growth * drop / change;
        change = most_growth * drop;
      }
      drop += change;
    }
  }
  return Verdict::solve_again;
}

}  // namespace tetflow
