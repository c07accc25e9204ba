#include "tetflow/time/time_history.hpp"

namespace tetflow {
namespace {

template <class F>
double largest_size(const StateLayout& layout, const F& entry) {
  double largest = 0;
  for (Index node = 0; node < layout.space.owned(); ++node)
    largest =
        std::max(largest, layout.squared_size([&](int i) { return entry(layout.first + at(node, layout.width) + i); }));
  return std::sqrt(mpi::max(largest));
}

}  // namespace

double StateLayout::magnitude(std::span<const double> state) const {
  return largest_size(*this, [&](std::size_t i) { return state[i]; });
}

double StateLayout::distance(std::span<const double> a, std::span<const double> b) const {
  return largest_size(*this, [&](std::size_t i) { return a[i] - b[i]; });
}

}  // namespace tetflow
