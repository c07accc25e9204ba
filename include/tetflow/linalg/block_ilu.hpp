#pragma once

#include <variant>

#include "tetflow/linalg/single_matrix.hpp"

namespace tetflow {

/// For each owned node of a matrix, a number that it shares with the other nodes of its line across stretched cells, or
/// `no_line`. A line's nodes follow each other.
using LineNumbers = std::vector<GlobalId>;
inline constexpr GlobalId no_line = -1;

/// What a preconditioner knows of a matrix's unknowns.
struct UnknownsLayout {
  std::optional<int> pressure;  // which of a node's unknowns is one, in a saddle-point system
  LineNumbers lines;
  bool is_vector = true;  // the other unknowns of a node have one unit, and diffusion may tie them to each other
};

struct Relaxation {
  float damping = 1;
  float pressure_shift = 0;  // the share by which the pressure's diagonal is raised, off the lines
  bool is_rough = false;     // without lines, the factors may be rounded to 8 bits, which is far less than ILU(0) drops
};

/// Restricted additive Schwarz with block ILU(0) in single precision. Blocks that hold a node's velocity and pressure
/// together keep it stable where point smoothers diverge.
///
/// On stretched cells the fill-in that ILU(0) drops outweighs what holds a line's mean pressure, and the factors blow
/// up. So each line is factorised alone, and symmetric Gauss-Seidel sweeps join the lines and the rest.
class BlockIlu final : public petsc::ShellPreconditioner {
 public:
  /// Collective. The matrix must outlive it, and be refreshed before each set-up.
  BlockIlu(const SingleMatrix& matrix, UnknownsLayout layout, Relaxation relaxation = {});

  void attach_to(PC pc) { attach(pc, "block ILU(0) in single precision, overlap 1"); }
  void set_up() override;
  void apply(::Vec in, ::Vec out) override;

 private:
  struct Rows {
    Index first, end;
  };

  [[nodiscard]] bool are_factorised_together(Index row, Index column) const {
    return line_of_[row] == line_of_[column];
  }

  /// Each factor is stored in the order in which a solve reads it. A row of the upper one starts with the inverse of
  /// its pivot, by which the rest of that row has been multiplied.
  template <class Stored>
  struct Factors {
    std::vector<Stored> lower, upper;
  };

  template <class Stored>
  void factorise(Factors<Stored>& factors, const std::vector<Rows>& parts, bool with_pressure) const;
  void factorise(const std::vector<Rows>& parts, bool with_pressure);

  /// Calls `visit(column, block)` for a row's blocks in these columns.
  template <class F>
  void for_each_block(Index row, Rows columns, const F& visit) const;
  [[nodiscard]] float convection_across_lines(Index row) const;
  void add_schur_complement(Rows own, Rows other);
  void compensate_lines();
  void solve_lower(Rows rows, single::Quad* x) const;
  void solve_upper(Rows rows, single::Quad* x) const;
  [[nodiscard]] single::Quad coupling(const Graph& entries, Index row) const;

  const SingleMatrix& matrix_;
  std::optional<int> pressure_;
  std::vector<int> transported_;  // the other unknowns of a node
  Relaxation relaxation_;
  std::vector<Rows> lines_, rest_;
  std::vector<Index> line_of_;              // beyond all lines for the rest
  std::vector<single::Quad> compensation_;  // added to the diagonal of the lines
  Graph earlier_, later_;  // the entries of each row, counted from its first, in other parts of the sweep
  Graph lower_, upper_;
  std::variant<Factors<single::Block>, Factors<single::ShortBlock>> factors_;
  std::vector<single::Quad> work_, change_;
};

}  // namespace tetflow
