#pragma once

#include "tetflow/io/output_folder.hpp"
#include "tetflow/io/series.hpp"
#include "tetflow/io/summary.hpp"
#include "tetflow/post/values.hpp"
#include "tetflow/simulation/simulation.hpp"

namespace tetflow {

/// Those that a case adds to a run's folder: of its lines, streamlines and adaptation.
std::vector<std::string> own_file_names(const Case& input);

/// Writes a run's files, in an order that leaves the folder fit for a restart at every instant: a step's row and fields
/// come before its checkpoint. Every function is collective.
class Results {
 public:
  /// Goes on with what the folder holds up to the simulation's present step. The arguments must outlive it.
  /// After a change of mesh it writes only checkpoints.
  Results(const OutputFolder& folder, Simulation& simulation);

  void add_row(const Row& row);

  /// Writes the present fields and `more`, unless that is done.
  void write_fields(bool lasting, const std::vector<Field>& more = {});
  /// The table of an adaptation's cycles, and at its end the mesh.
  void write_adaptation(bool with_mesh);
  void write_checkpoint(const Totals& totals);
  void write_summary(const Summary& summary);

  /// It is empty but on rank 0.
  [[nodiscard]] const HistoryTable& table() const {
    static const HistoryTable none;
    return history_ ? history_->table() : none;
  }

 private:
  const OutputFolder& folder_;
  Simulation& simulation_;
  std::optional<History> history_;  // on rank 0
  Series series_;
};

}  // namespace tetflow
