#pragma once

#include <limits>
#include <memory>

#include "tetflow/io/adaptation.hpp"
#include "tetflow/io/file_layout.hpp"
#include "tetflow/simulation/problem.hpp"

namespace tetflow {

/// A case in motion. It writes no file. Every function is collective.
class Simulation {
 public:
  /// At the case's initial values. `initial.from` is left to `start_as_the_case_says`, as a restart does without it.
  explicit Simulation(Case input) : problem_(std::make_unique<Problem>(std::move(input))) {}

  /// It lasts until the mesh or the case changes.
  [[nodiscard]] Problem& problem() { return *problem_; }
  [[nodiscard]] const Problem& problem() const { return *problem_; }
  [[nodiscard]] const Case& input() const { return problem_->input; }

  /// Likewise.
  [[nodiscard]] const FileLayout& layout();
  [[nodiscard]] GlobalId step() const { return problem_->solver.history.step; }
  [[nodiscard]] double time() const { return problem_->solver.history.time(); }
  [[nodiscard]] bool is_finished() const { return problem_->solver.is_finished(); }

  /// Of this object, on all its meshes.
  [[nodiscard]] Iterations iterations() const;

  void start_as_the_case_says();

  /// Begins a new run from the flow in these fields.
  void start_from(Fields fields);

  /// The whole state, and the way back to it.
  [[nodiscard]] Fields save();
  void restore(Fields fields);

  /// Takes one time step. If it is adaptive, it ends no later than `stop`.
  void advance(double stop = std::numeric_limits<double>::max());

  /// Returns whether the steady state was reached, or else `watch` has paused the solve.
  bool solve_steady(const ContinuationWatch& watch = {});

  /// What the monitors measure of the newest level.
  [[nodiscard]] std::vector<Column> columns() const;

  /// The same, after the step's number, time, length and iterations. To those of a steady solve it adds `earlier`.
  [[nodiscard]] Row history_row(const Iterations& earlier = {}) const;

  /// The fields for viewing.
  [[nodiscard]] std::vector<Field> fields() const;

  /// Goes on with the flow interpolated to another mesh of the same boundaries. A steady flow is then to be solved for
  /// again. If the mesh is refused, the simulation stays on the old one.
  void remesh(Mesh mesh);

  /// Goes on with another value for one of the case's constants.
  void set_constant(const std::string& name, double value);

  AdaptationRecord adaptation;

 private:
  void rebuild(Case input, std::optional<Mesh> other_mesh);
  void begin_averages();

  std::unique_ptr<Problem> problem_;
  std::unique_ptr<FileLayout> layout_;
  Iterations of_earlier_problems_;
  Iterations of_last_step_;
  double last_step_ = 0;
  bool has_begun_averages_ = false;
};

}  // namespace tetflow
