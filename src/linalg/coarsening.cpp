#include "tetflow/linalg/coarsening.hpp"

#include <algorithm>

namespace tetflow {
namespace {

/// Each owned node's strong neighbours on this rank, the strongest first.
Graph strong_neighbours(const BlockMatrix& matrix, int field) {
  constexpr double threshold = 0.25;  // of the strongest tie, as is usual in algebraic multigrid
  const Index owned = matrix.pattern().nodes().owned();
  Graph strong;
  std::vector<std::pair<double, Index>> ties;
  for (Index row = 0; row < owned; ++row) {
    ties.clear();
    matrix.pattern().for_each_in_row(row, [&](Index column, Index slot) {
      if (column != row && column < owned) ties.emplace_back(matrix.entry(slot, field, field), column);
    });
    std::sort(ties.begin(), ties.end());
    for (const auto& [entry, column] : ties) {
      if (entry <= threshold * ties.front().first || column == ties.front().second) strong.items.push_back(column);
    }
    strong.close();
  }
  return strong;
}

template <int Size, bool IsSingle>
void add_galerkin_rows(const BlockMatrix& fine, const Graph& children, const std::vector<std::array<Index, 2>>& parents,
                       BlockMatrix& coarse) {
  std::vector<double*> block_of_column(children.size());
  for (Index row = 0; row < children.size(); ++row) {
    coarse.pattern().for_each_local(row,
                                    [&](Index column, Index slot) { block_of_column[column] = coarse.block(slot); });
    for (const Index child : children[row]) {
      const double weight = parents[child][0] == parents[child][1] ? 0.5 : 0.25;
      fine.pattern().for_each_in_row(child, [&](Index column, Index slot) TETFLOW_INLINE_LAMBDA {
        const auto source = make_vec<Size * Size>([&](int k) TETFLOW_INLINE_LAMBDA -> double {
          return IsSingle ? fine.single_block(slot)->rows[k % Size][k / Size] : fine.block(slot)[k];
        });
        for (const Index parent : parents[column]) {
          double* target = block_of_column[parent];
#pragma omp simd
          for (int k = 0; k < Size * Size; ++k) target[k] += weight * source[k];
        }
      });
    }
  }
}

/// Calls `work.operator()<Size>()`.
template <class F>
void with_block_size(int size, const F& work) {
  if (size == 4) return work.template operator()<4>();
  if (size == 3) return work.template operator()<3>();
  return size == 2 ? work.template operator()<2>() : work.template operator()<1>();
}

}  // namespace

Coarsening keep_vertices(const Space& space, int stages) {
  std::vector<GlobalId> numbers(space.size());
  Index vertices = 0;
  for (Index node = 0; node < space.owned(); ++node) numbers[node] = space.is_vertex(node) ? vertices++ : -1;
  Coarsening coarsening{Ranges::from_owned(vertices * stages), {}};
  for (GlobalId& number : numbers) number = coarsening.ranges.first() + number * stages;
  space.layout().update(numbers.data(), 1);
  const std::vector<std::array<Index, 2>> ends = space.edge_ends();
  for (Index row = 0; row < space.owned() * stages; ++row) {
    const auto [a, b] = ends[row / stages];
    coarsening.parents.push_back({numbers[a] + row % stages, numbers[b] + row % stages});
  }
  return coarsening;
}

Coarsening aggregate(const BlockMatrix& matrix, int field) {
  const Graph strong = strong_neighbours(matrix, field);
  constexpr Index none = -1;
  std::vector<Index> seeded(strong.size(), none);
  Index groups = 0;
  for (Index node = 0; node < strong.size(); ++node) {
    const std::span<const Index> around = strong[node];
    if (seeded[node] != none || std::ranges::any_of(around, [&](Index other) { return seeded[other] != none; }))
      continue;
    for (const Index other : around) seeded[other] = groups;
    seeded[node] = groups++;
  }
  Coarsening coarsening{Ranges::from_owned(groups), {}, true};
  const GlobalId first = coarsening.ranges.first();
  for (Index node = 0; node < strong.size(); ++node) {
    const Index member = seeded[node] != none
                             ? node
                             : *std::ranges::find_if(strong[node], [&](Index other) { return seeded[other] != none; });
    coarsening.parents.push_back({first + seeded[member], first + seeded[member]});
  }
  return coarsening;
}

CoarseLevel::CoarseLevel(const BlockMatrix& fine_matrix, const UnknownsLayout& fine_layout,
                         const Coarsening& coarsening, const Constraints* constraints)
    : block_size_(fine_matrix.block_size()),
      constraints_(constraints),
      unknowns_{fine_layout.pressure, {}, fine_layout.is_vector} {
  const petsc::Event event("Coarsen");
  const BlockPattern& fine = fine_matrix.pattern();
  const Index fine_rows = fine.columns().owned();
  std::vector<std::array<GlobalId, 2>> parents = coarsening.parents;
  parents.resize(fine.columns().size());
  fine.columns().update(reinterpret_cast<GlobalId*>(parents.data()), 2);

  const GlobalId first = coarsening.ranges.first();
  const Index owned = coarsening.ranges.size();
  const auto is_owned = [&](GlobalId node) { return node >= first && node < first + owned; };
  std::vector<GlobalId> ghosts;
  for (const auto& pair : parents) std::ranges::remove_copy_if(pair, std::back_inserter(ghosts), is_owned);
  std::sort(ghosts.begin(), ghosts.end());
  ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());
  const auto local = [&](GlobalId node) {
    return static_cast<Index>(is_owned(node) ? node - first
                                             : owned + (std::ranges::lower_bound(ghosts, node) - ghosts.begin()));
  };
  for (const auto& [a, b] : parents) parents_.push_back({local(a), local(b)});
  layout_.emplace(coarsening.ranges, ghosts);

  children_ = Graph::collect(layout_->size(), [&](const auto& put) {
    for (Index child = 0; child < fine_rows; ++child) {
      put(parents_[child][0], child);
      if (parents_[child][1] != parents_[child][0]) put(parents_[child][1], child);
    }
  });
  Graph graph;
  std::vector<Index> last_row(layout_->size(), -1);
  for (Index row = 0; row < layout_->size(); ++row) {
    for (const Index child : children_[row]) {
      fine.for_each_in_row(child, [&](Index column, Index /*slot*/) {
        for (const Index parent : parents_[column]) {
          if (std::exchange(last_row[parent], row) != row) graph.items.push_back(parent);
        }
      });
    }
    graph.close();
    std::ranges::sort(graph[row]);
  }
  pattern_.emplace(*layout_, std::move(graph));
  matrix_.emplace(*pattern_, block_size_);
  inherit_lines(fine_layout.lines, coarsening.by_aggregation);

  work_.resize(at(layout_->size(), block_size_));
  prolongation_.emplace(at(fine_rows, block_size_), at(owned, block_size_),
                        [this](::Vec in, ::Vec out) { prolong(petsc::Reading(in), petsc::Writing(out)); });
  restriction_.emplace(at(owned, block_size_), at(fine_rows, block_size_),
                       [this](::Vec in, ::Vec out) { restrict(petsc::Reading(in), petsc::Writing(out)); });
}

void CoarseLevel::inherit_lines(const LineNumbers& fine_lines, bool by_aggregation) {
  constexpr double most_excess = 2;  // more gained nothing on triangles or tetrahedra
  // A node's children may all be on another rank.
  struct Origin {
    double line = no_line, is_stretched = 0, children = 0;  // PETSc reduces rows of doubles in any build
  };
  std::vector<Origin> origins(layout_->size());
  for (Index node = 0; node < layout_->size(); ++node) {
    std::optional<GlobalId> line;
    for (const Index child : children_[node]) {
      if (parents_[child][0] != parents_[child][1]) continue;
      line = !line || *line == fine_lines[child] ? fine_lines[child] : no_line;
      if (fine_lines[child] != no_line) origins[node].is_stretched = 1;
    }
    origins[node].line = static_cast<double>(line.value_or(no_line));
    origins[node].children = count(children_[node]);
  }
  layout_->collect(reinterpret_cast<double*>(origins.data()), 3, MPI_MAX);
  for (const auto& [line, is_stretched, children] : std::span(origins).first(layout_->owned())) {
    unknowns_.lines.push_back(static_cast<GlobalId>(line));
    const double excess = is_stretched != 0 ? 1 : std::min(std::sqrt(children), most_excess);
    if (by_aggregation) excess_stiffness_.push_back(1 - 1 / excess);
  }
}

/// A piecewise constant field feels as many times too much diffusion as its aggregates are nodes wide, and the
/// cycle would lose that factor on every level. This takes it out of the symmetric part, and keeps the rows' sums. It
/// leaves as much as convection needs to be stable.
void CoarseLevel::soften_diffusion() {
  const auto entry = [&](int i, int j) { return j * block_size_ + i; };
  for (Index row = 0; row < count(excess_stiffness_); ++row) {
    double* own_diagonal = matrix_->block(pattern_->slot(row, row));
    pattern_->for_each_in_row(row, [&](Index column, Index slot) {
      if (column <= row || column >= count(excess_stiffness_)) return;
      double* there = matrix_->block(slot);
      double* back = matrix_->block(pattern_->slot(column, row));
      double* other_diagonal = matrix_->block(pattern_->slot(column, column));
      double symmetric = 0;
      double skew = 0;
      for (int i = 0; i < block_size_; ++i) {
        if (i == unknowns_.pressure) continue;
        symmetric += there[entry(i, i)] + back[entry(i, i)];
        skew += there[entry(i, i)] - back[entry(i, i)];
      }
      if (std::abs(skew) >= std::abs(symmetric)) return;
      const double share =
          std::min({1 - std::abs(skew / symmetric), excess_stiffness_[row], excess_stiffness_[column]});
      for (int k = 0; k < block_size_ * block_size_; ++k) {
        const int i = k % block_size_;
        const int j = k / block_size_;
        if (i == unknowns_.pressure || j == unknowns_.pressure || (i != j && !unknowns_.is_vector)) continue;
        const int forward = entry(i, j);
        const int transposed = entry(j, i);
        const double cut = share * (there[forward] + back[transposed]) / 2;
        there[forward] -= cut;
        own_diagonal[forward] += cut;
        back[transposed] -= cut;
        other_diagonal[transposed] += cut;
      }
    });
  }
}

void CoarseLevel::refresh(const BlockMatrix& fine) {
  const petsc::Event event("Galerkin");
  matrix_->clear();
  with_block_size(block_size_, [&]<int Size>() {
    (fine.is_single() ? add_galerkin_rows<Size, true> : add_galerkin_rows<Size, false>)(fine, children_, parents_,
                                                                                        *matrix_);
  });
  matrix_->finish();
  soften_diffusion();
}

void CoarseLevel::prolong(std::span<const double> coarse, std::span<double> fine) {
  std::ranges::copy(coarse, work_.begin());
  layout_->update(work_.data(), block_size_);
  with_block_size(block_size_, [&]<int Size>() {
    for (Index node = 0; node < count(fine) / Size; ++node) {
      const double* a = &work_[at(parents_[node][0], Size)];
      const double* b = &work_[at(parents_[node][1], Size)];
#pragma omp simd
      for (int i = 0; i < Size; ++i) fine[at(node, Size) + i] = (a[i] + b[i]) / 2;
    }
  });
  if (constraints_ != nullptr) constraints_->project(fine);
}

void CoarseLevel::restrict(std::span<const double> fine, std::span<double> coarse) {
  std::ranges::fill(work_, 0.0);
  with_block_size(block_size_, [&]<int Size>() {
    for (Index node = 0; node < count(fine) / Size; ++node) {
      for (const Index parent : parents_[node]) {
#pragma omp simd
        for (int i = 0; i < Size; ++i) work_[at(parent, Size) + i] += fine[at(node, Size) + i] / 2;
      }
    }
  });
  layout_->collect(work_.data(), block_size_);
  std::copy_n(work_.begin(), coarse.size(), coarse.begin());
}

}  // namespace tetflow
