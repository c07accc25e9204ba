// The whole public interface of the library. It needs C++17, and no header of PETSc or MPI.
#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "tetflow/error.hpp"

namespace tetflow {

/// One row of `history.csv`.
struct TETFLOW_PUBLIC Step {
  /// The value in a column, such as "time" or "cylinder.force_x". Throws an Error if there is none.
  double operator[](std::string_view column) const;

  std::vector<std::pair<std::string, double>> columns;
};

/// The options of `tetflow run`.
struct RunOptions {
  std::vector<std::string> overrides;  // each is KEY=VALUE, as for --set
  std::filesystem::path output;        // or else NAME.out, for NAME.toml
  bool restart = false;
  std::filesystem::path restart_file;  // or else, with `restart`, the newest checkpoint in `output`
  bool overwrite = false;
  std::optional<double> wall_time;  // in seconds since the program started
  bool quiet = false;

  /// Called on every rank after each step, or once after a steady solve. What it throws ends the run with an Error.
  std::function<void(const Step&)> on_step;
};

struct Result {
  bool finished = false;  // or else it stopped with a checkpoint
  Step last_step;         // no columns if the run has no step yet
};

/// Values at each of the mesh's points, in the order of the result files.
struct PointValues {
  int width = 1;  // values a point; a vector has three, in 2D too
  std::vector<double> values;
};

/// A case that your program advances itself, as to couple a controller or a circuit. It writes no file unless asked.
/// Call each function on all ranks together; all get the same result, or the same Error.
class TETFLOW_PUBLIC Stepper {
 public:
  Stepper(Stepper&& other) noexcept;
  Stepper& operator=(Stepper&& other) noexcept;
  ~Stepper();

  /// Takes one time step, or solves a steady case. With time.tolerance, the step ends no later than `stop`. After an
  /// Error of the solver, the flow is that of the last step.
  Step advance(std::optional<double> stop = std::nullopt);

  /// Whether the case has reached its end time, has settled, or is solved.
  [[nodiscard]] bool is_finished() const;
  [[nodiscard]] double time() const;

  /// The columns of the present state, also before the first step.
  [[nodiscard]] Step present() const;

  /// Every rank gets the whole of these. A field is "velocity", "pressure", or another that the case's output has.
  [[nodiscard]] PointValues points() const;
  [[nodiscard]] PointValues field(const std::string& name) const;

  /// Gives one of the case's [constants] another value from now on.
  void set_constant(const std::string& name, double value);

  /// For ParaView, which opens the .xdmf file beside it, and for `tetflow run --restart FILE`.
  void write_checkpoint(const std::filesystem::path& file);

 private:
  friend class Runner;
  struct Implementation;
  explicit Stepper(std::unique_ptr<Implementation> implementation);

  std::unique_ptr<Implementation> implementation_;
};

/// Starts MPI and PETSc, unless the program already has, and ends what it started. A program has only one.
class TETFLOW_PUBLIC Runner {
 public:
  Runner();
  Runner(const Runner&) = delete;
  Runner& operator=(const Runner&) = delete;
  ~Runner();

  /// Solves a case and writes its results, on all ranks together. A failure throws the same Error on each.
  Result run(const std::filesystem::path& case_file, const RunOptions& options = {});

  /// Reads a case, with these KEY=VALUE overrides, for stepping. The Runner must outlive the result. PETSc's options
  /// are global, so close one Stepper before the next Stepper or run begins.
  Stepper open(const std::filesystem::path& case_file, const std::vector<std::string>& overrides = {});

  /// This process's number, from 0.
  [[nodiscard]] int rank() const;

 private:
  struct Libraries;
  std::unique_ptr<Libraries> libraries_;
};

/// The version of the library, such as "0.1.0".
TETFLOW_PUBLIC const char* version();

}  // namespace tetflow
