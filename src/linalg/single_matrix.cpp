#include "tetflow/linalg/single_matrix.hpp"

#include <algorithm>

namespace tetflow {

using single::Block;
using single::Quad;

Block single::inverse(const Block& block, int size) {
  const auto a = make_vec<4>([&](int i) TETFLOW_INLINE_LAMBDA {
    return make_vec<4>([&](int j) TETFLOW_INLINE_LAMBDA -> double {
      return i < size && j < size ? block.rows[i][j] : i == j ? 1 : 0;
    });
  });
  // By cofactors, which need no pivots and do not mind how rows and columns are scaled.
  const auto without = [](int left_out, int k) TETFLOW_INLINE_LAMBDA { return k < left_out ? k : k + 1; };
  const auto cofactor = make_vec<4>([&](int i) TETFLOW_INLINE_LAMBDA {
    return make_vec<4>([&](int j) TETFLOW_INLINE_LAMBDA {
      const auto minor = make_vec<3>([&](int r) TETFLOW_INLINE_LAMBDA {
        return make_vec<3>([&](int c) TETFLOW_INLINE_LAMBDA { return a[without(i, r)][without(j, c)]; });
      });
      return (i + j) % 2 == 0 ? determinant(minor) : -determinant(minor);
    });
  });
  const double whole = dot(a[0], cofactor[0]);
  const double scale = whole == 0 ? 0 : 1 / whole;
  Block result;
  unrolled<16>([&](int k) TETFLOW_INLINE_LAMBDA {
    result.rows[k / 4][k % 4] = static_cast<float>(scale * cofactor[k % 4][k / 4]);
  });
  return result;
}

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
  graph_.items.reserve(source.pattern().owned_blocks());
  for (Index row = 0; row < layout().owned(); ++row) {
    source.pattern().for_each_in_row(row, [&](Index column, Index /*slot*/) { graph_.items.push_back(column); });
    graph_.close();
  }
  const Ranges ranges = Ranges::from_owned(count(graph_.items));
  overlap_.emplace(ranges, add_overlap(layout(), ranges, graph_));
  blocks_.resize(graph_.items.size());
}

void SingleMatrix::refresh() {
  const petsc::Event event("SingleCopy");
  const int size = block_size();
  Block* block = blocks_.data();
  for (Index row = 0; row < layout().owned(); ++row) {
    source_.pattern().for_each_in_row(row, [&](Index /*column*/, Index slot) TETFLOW_INLINE_LAMBDA {
      const double* columns = source_.block(slot);
      if (size == 4) [[likely]] {
        *block = single::from_columns(columns);
      } else {
        for (int j = 0; j < size; ++j) {
          for (int i = 0; i < size; ++i) block->rows[i][j] = static_cast<float>(*columns++);
        }
      }
      ++block;
    });
  }
  overlap_->broadcast(reinterpret_cast<const float*>(blocks_.data()), reinterpret_cast<float*>(block), 16);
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
  const Block* block = blocks_.data();
  store(out, [&](Index row) TETFLOW_INLINE_LAMBDA {
    single::RowSum sum;
    for (const Index column : graph_[row]) sum.add(single::take(block), input_[column]);
    return sum.total();
  });
}

}  // namespace tetflow
