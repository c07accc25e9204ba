#include "tetflow/app/warnings.hpp"
#include "tetflow/runtime/environment.hpp"

namespace tetflow {
namespace {

/// The later half of a history, or its one row. A start from rest says little of the flow.
class LaterRows {
 public:
  explicit LaterRows(const HistoryTable& history) : history_(history), rows_(sequence(history.rows())) {
    std::erase_if(rows_, [&](Index row) {
      return row + 1 < history.rows() &&
             value("time", row) <= std::midpoint(value("time", 0), value("time", history.rows() - 1));
    });
  }

  [[nodiscard]] const std::vector<Index>& rows() const { return rows_; }

  /// A missing one is 0.
  [[nodiscard]] double value(const std::string& column, Index row) const {
    const std::vector<double>* values = history_.find(column);
    return values == nullptr || std::isnan((*values)[row]) ? 0 : (*values)[row];
  }

  /// Over time, of `of_row(row)`.
  template <class F>
  [[nodiscard]] double mean(const F& of_row) const {
    double sum = 0;
    double duration = 0;
    for (const Index row : rows_) {
      const double step = value("dt", row) > 0 ? value("dt", row) : 1;
      sum += step * of_row(row);
      duration += step;
    }
    return duration > 0 ? sum / duration : 0;
  }

  [[nodiscard]] double mean_of(const std::string& column) const {
    return mean([&](Index row) { return value(column, row); });
  }

 private:
  const HistoryTable& history_;
  std::vector<Index> rows_;
};

/// Whether a moving wall meets one at rest. The stress is infinite there, on any mesh.
bool has_sliding_corner(const FlowSystem& system, const FlowHistory& history) {
  bool found = false;
  for (const Boundary& boundary : system.boundaries.all()) {
    if (boundary.settings.type != BoundaryType::velocity || !is_wall(system.space.mesh, system.settings, boundary))
      continue;
    for (const Surface::Weight& weight : boundary.surface.weights) {
      const Point given = boundary.settings.value(system.space.positions[weight.node], history.time());
      found = found || norm(vector_at(history.state(), weight.node, system.space.dimension)) < 0.1 * norm(given);
    }
  }
  return mpi::any(found);
}

void warn_of_dissipation(const FlowSystem& system, const FlowHistory& history, const LaterRows& later) {
  // A pipe's pressure drop is too high by about twice the share. A corner adds to it, and harms little else.
  const double large = has_sliding_corner(system, history) ? 0.2 : 0.1;
  const double share = later.mean_of("numerical_dissipation");
  // Where the flow speeds up or slows down, the pressure's work on that counts too.
  const double enstrophy = later.mean_of("enstrophy");
  const double dissipation = 2 * enstrophy * system.viscosity.of(2 * enstrophy) / (1 - share);
  const double change = later.mean([&](Index row) {
    return row > 0 ? std::abs(later.value("kinetic_energy", row) - later.value("kinetic_energy", row - 1)) /
                         later.value("dt", row)
                   : 0;
  });
  if (share * dissipation <= large * (dissipation + change)) return;
  warn(
      fmt::format("the mesh is too coarse for this flow: the stabilisation does {:.0f} % of the dissipation "
                  "(numerical_dissipation), so pressure drops and forces may be off by that much or more. {}",
                  100 * share, coarse_mesh_advice(system.settings)));
}

/// The backflow term costs fluid that enters β ρ u² of its pressure.
void warn_of_backflow(const FlowSystem& system, const State& state, const LaterRows& later) {
  const Space& space = system.space;
  double extremes[] = {std::numeric_limits<double>::lowest(), std::numeric_limits<double>::lowest()};
  for (Index node = 0; node < space.owned(); ++node) {
    extremes[0] = std::max(extremes[0], scalar_at(state, node, space.dimension));
    extremes[1] = std::max(extremes[1], -scalar_at(state, node, space.dimension));
  }
  mpi::reduce_each<double>(extremes, MPI_MAX);
  for (const auto& [settings, surface] : system.boundaries.all()) {
    const std::string column = settings.name + ".flux";
    // A flow that swings to and fro is what the term is for.
    const double inflow = -later.mean_of(column);
    const double swing = later.mean([&](Index row) { return std::abs(later.value(column, row)); });
    const double loss = settings.backflow * system.settings.fluid.density * std::pow(inflow / surface.area, 2);
    constexpr double noticeable = 0.01;
    if (!system.settings.fluid.convection || inflow <= 0.9 * swing || loss <= noticeable * (extremes[0] + extremes[1]))
      continue;
    warn(
        fmt::format("{}: the net flow enters through '{}', whose backflow term holds it back by a pressure of about "
                    "{:.3g}. {}",
                    settings.place, settings.name, loss,
                    system.settings.is_reynolds_averaged()
                        ? "With backflow = 0.5 its pressure is thus the total pressure, and not the static one."
                        : "If it is meant as an inlet at the given static pressure, set backflow = 0."));
  }
}

void review_mass_balance(const FlowSystem& system, const LaterRows& later) {
  const std::vector<Boundary>& all = system.boundaries.all();
  double throughflow = 0;
  double imbalance = 0;
  for (const Index row : later.rows()) {
    MassBalance balance;
    for (const Boundary& boundary : all) {
      if (may_pass_fluid(boundary.settings.type)) balance.add(later.value(boundary.settings.name + ".flux", row));
    }
    // Fluid may stir while next to none passes.
    const double stirring =
        std::sqrt(2 * later.value("kinetic_energy", row)) * system.measures.volume / system.measures.diameter;
    throughflow = std::max({throughflow, balance.throughflow(), stirring});
    imbalance = std::max(imbalance, std::abs(balance.inflow - balance.outflow));
  }
  constexpr double noticeable = 1e-3;
  if (imbalance <= noticeable * throughflow) return;
  const auto fixed =
      std::ranges::find(all, BoundaryType::pressure, [](const Boundary& boundary) { return boundary.settings.type; });
  const bool is_closed = system.pressure_level.any_closed();
  const std::string message = fmt::format(
      "the mass balance is off by {:.2g} % of the flow. {}", 100 * imbalance / throughflow,
      fixed != all.end() ? fmt::format("'{}' holds the pressure at its nodes in place of their mass balance. Give it "
                                       "type = \"outflow\" with backflow = 0, or refine the mesh there.",
                                       fixed->settings.name)
      : is_closed ? "The given velocities or rates do not balance on this mesh, and the rest is spread over the closed "
                    "domain. Make one boundary an outflow, or give flow rates that add up to zero."
                  : "The solver stopped short of it. Leave out the PETSc options that end it early, or take a shorter "
                    "time.step.");
  // What the mesh causes is an error like its others, and goes when it is refined.
  const double unacceptable = fixed != all.end() || is_closed ? 0.2 : 0.05;
  if (imbalance > unacceptable * throughflow) throw solver_error("{}", message);
  warn(message);
}

}  // namespace

void review_results(const Problem& problem, const HistoryTable& history) {
  const FlowSystem& system = problem.solver.system;
  const LaterRows later(history);
  if (!system.settings.turbulence) warn_of_dissipation(system, problem.solver.history, later);
  review_turbulence(problem, [&](const std::string& column) { return later.mean_of(column); });
  warn_of_backflow(system, problem.solver.history.state(), later);
  review_fields(problem);
  mpi::on_root([&] { review_mass_balance(system, later); });
}

}  // namespace tetflow
