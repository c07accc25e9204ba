#include "tetflow/runtime/star.hpp"

#include <algorithm>
#include <numeric>

namespace tetflow {

Ranges Ranges::from_owned(Index owned) {
  Ranges ranges;
  ranges.starts_.resize(mpi::size() + 1);
  const GlobalId mine = owned;
  mpi::check(MPI_Allgather(&mine, 1, MPI_INT64_T, &ranges.starts_[1], 1, MPI_INT64_T, mpi::world()));
  std::partial_sum(ranges.starts_.begin(), ranges.starts_.end(), ranges.starts_.begin());
  return ranges;
}

Ranges Ranges::even(GlobalId total) {
  Ranges ranges;
  const int size = mpi::size();
  for (int rank = 0; rank <= size; ++rank) ranges.starts_.push_back(total * rank / size);
  return ranges;
}

Ranges Ranges::gathered(int ranks) const {
  Ranges fewer = *this;
  for (GlobalId rank = 0; rank < count(starts_); ++rank)
    fewer.starts_[rank] = starts_[std::min<GlobalId>((rank + ranks - 1) / ranks * ranks, count(starts_) - 1)];
  return fewer;
}

int Ranges::owner(GlobalId number) const {
  return static_cast<int>(std::upper_bound(starts_.begin(), starts_.end(), number) - starts_.begin()) - 1;
}

Star::Star(Ranges roots, std::span<const GlobalId> leaves) : roots_(std::move(roots)), leaf_count_(count(leaves)) {
  std::vector<PetscSFNode> remote(leaves.size());
  for (Index leaf = 0; leaf < leaf_count_; ++leaf) {
    const int owner = roots_.owner(leaves[leaf]);
    remote[leaf].rank = owner;
    remote[leaf].index = static_cast<PetscInt>(leaves[leaf] - roots_.first(owner));
  }
  petsc::check(PetscSFCreate(mpi::world(), forest_.out()));
  petsc::check(PetscSFSetGraph(forest_, roots_.size(), leaf_count_, nullptr, PETSC_COPY_VALUES, remote.data(),
                               PETSC_COPY_VALUES));
  petsc::check(PetscSFSetUp(forest_));
}

Layout::Layout(Ranges ranges, std::vector<GlobalId> ghosts)
    : ghosts_(std::move(ghosts)),
      star_(std::move(ranges), ghosts_),
      owned_(star_.roots().size()),
      first_(star_.roots().first()),
      shared_(mpi::size() > 1) {}

}  // namespace tetflow
