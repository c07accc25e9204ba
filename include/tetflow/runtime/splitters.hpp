#pragma once

#include <algorithm>

#include "tetflow/runtime/mpi.hpp"

namespace tetflow {

/// Shares keys among the ranks in rising order, about evenly, as a sample sort does.
template <class Key>
class Splitters {
 public:
  /// Collective.
  explicit Splitters(std::vector<Key> keys) {
    constexpr double samples_a_rank = 32;  // no rank then gets much over 1.5 times its share
    const double stride = std::max(1.0, mpi::sum<double>(count(keys)) / (samples_a_rank * mpi::size()));
    std::ranges::sort(keys);
    std::vector<Key> samples;
    // Ranks with like keys must not all pick the same ones.
    for (double place = stride * (mpi::rank() + 0.5) / mpi::size(); place < count(keys); place += stride)
      samples.push_back(keys[static_cast<std::size_t>(place)]);
    samples = mpi::gather(samples);
    std::ranges::sort(samples);
    for (int rank = 1; rank < mpi::size() && !samples.empty(); ++rank)
      starts_.push_back(samples[at(rank, count(samples)) / mpi::size()]);
    mpi::broadcast(starts_);
  }

  [[nodiscard]] int owner(const Key& key) const {
    return static_cast<int>(std::ranges::upper_bound(starts_, key) - starts_.begin());
  }

 private:
  std::vector<Key> starts_;
};

}  // namespace tetflow
