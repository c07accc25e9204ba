#include "tetflow/linalg/single_matrix.hpp"

#include <algorithm>

namespace tetflow {

using single::Block;
using single::Quad;

namespace {

/// Appends the rows of the ghosts, as far as their columns are here, and returns the global numbers of their blocks.
std::vector<GlobalId> add_overlap(const Layout& layout, const Ranges& blocks, Graph& graph) {
  std::vector<std::vector<GlobalId>> wanted(mpi::size());
  for (const GlobalId ghost : layout.ghosts()) wanted[layout.ranges().owner(ghost)].push_back(ghost);
  wanted = mpi::exchange(wanted);

  struct Entry {
    GlobalId row, column, block;
  };
  const GlobalId first = layout.ranges().first();
  std::vector<std::vector<Entry>> rows(mpi::size());
  for (int rank = 0; rank < mpi::size(); ++rank) {
    for (const GlobalId row : wanted[rank]) {
      GlobalId block = blocks.first() + static_cast<GlobalId>(graph.starts[row - first]);
      for (const Index column : graph[static_cast<Index>(row - first)])
        rows[rank].push_back({row, layout.global(column), block++});
    }
  }

  const std::vector<GlobalId>& ghosts = layout.ghosts();
  const auto local = [&](GlobalId node) -> GlobalId {
    if (node >= first && node < first + layout.owned()) return node - first;
    const auto found = std::lower_bound(ghosts.begin(), ghosts.end(), node);
    return found != ghosts.end() && *found == node ? layout.owned() + (found - ghosts.begin()) : -1;
  };
  std::vector<Entry> kept;
  for (const auto& list : mpi::exchange(rows)) {
    for (const Entry& entry : list) {
      if (const GlobalId column = local(entry.column); column >= 0)
        kept.push_back({local(entry.row), column, entry.block});
    }
  }
  std::sort(kept.begin(), kept.end(),
            [](const Entry& a, const Entry& b) { return std::tie(a.row, a.column) < std::tie(b.row, b.column); });
  std::vector<GlobalId> numbers;
  for (const Entry& entry : kept) {
    while (graph.size() < entry.row) graph.close();
    graph.items.push_back(static_cast<Index>(entry.column));
    numbers.push_back(entry.block);
  }
  while (graph.size() < layout.size()) graph.close();
  return numbers;
}

}  // namespace

SingleMatrix::SingleMatrix(const BlockMatrix& source)
    : source_(source),
      shell_(at(layout().owned(), block_size()), at(layout().owned(), block_size()),
             [this](::Vec in, ::Vec out) { multiply(petsc::Reading(in), petsc::Writing(out)); }) {
  graph_ = source.pattern().owned_rows();
  const Ranges ranges = Ranges::from_owned(count(graph_.items));
  overlap_.emplace(ranges, add_overlap(layout(), ranges, graph_));
  overlap_blocks_.resize(graph_.items.size() - ranges.size());
  if (!source.is_single()) copy_.resize(ranges.size());
  owned_blocks_ = source.is_single() ? source.single_block(0) : copy_.data();
}

void SingleMatrix::refresh() {
  const petsc::Event event("SingleCopy");
  for (Index slot = 0; slot < count(copy_); ++slot)
    copy_[slot] = single::from_columns(block_size() == 4 ? source_.block(slot) : source_.read(slot)[0].entries);
  overlap_->broadcast(reinterpret_cast<const float*>(owned_blocks_), reinterpret_cast<float*>(overlap_blocks_.data()),
                      16);
  petsc::mark_changed(shell_);
}

void SingleMatrix::load(std::span<const double> in, std::vector<Quad>& quads) const {
  const int size = block_size();
  quads.resize(layout().size());
  for (Index node = 0; node < layout().owned(); ++node) {
    DoubleQuad wide{};
    if (size == 4) [[likely]] {
      std::memcpy(&wide, &in[at(node, 4)], sizeof(wide));
    } else {
      wide = DoubleQuad{in[at(node, size)], size > 1 ? in[at(node, size) + 1] : 0,
                        size > 2 ? in[at(node, size) + 2] : 0, 0};
    }
    quads[node] = __builtin_convertvector(wide, Quad);
  }
  layout().update(reinterpret_cast<float*>(quads.data()), 4);
}

void SingleMatrix::multiply(std::span<const double> in, std::span<double> out) {
  const petsc::Event event("SingleMult");
  load(in, input_);
  // PCMG's first smoothing sweep takes the residual of zero.
  const auto is_zero = [](const Quad& x) { return x[0] == 0 && x[1] == 0 && x[2] == 0 && x[3] == 0; };
  if (std::ranges::all_of(input_, is_zero)) return static_cast<void>(std::ranges::fill(out, 0.0));
  const Block* block = owned_blocks_;
  store(out, [&](Index row) TETFLOW_INLINE_LAMBDA {
    single::RowSum sum;
    for (const Index column : graph_[row]) sum.add(single::take(block), input_[column]);
    return sum.total();
  });
}

}  // namespace tetflow
