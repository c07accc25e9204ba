#pragma once

#include <mpi.h>

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "tetflow/common/error.hpp"
#include "tetflow/common/types.hpp"

/// Checked communication among all the ranks of the run.
namespace tetflow::mpi {

MPI_Comm world();
int rank();
int size();
inline bool is_root() { return rank() == 0; }

void check(int code);

template <class T>
MPI_Datatype type_of() {
  if constexpr (std::is_same_v<T, double>) return MPI_DOUBLE;
  if constexpr (std::is_same_v<T, float>) return MPI_FLOAT;
  if constexpr (std::is_same_v<T, int>) return MPI_INT;
  if constexpr (std::is_same_v<T, std::int64_t>) return MPI_INT64_T;
  if constexpr (std::is_same_v<T, std::uint64_t>) return MPI_UINT64_T;
  return MPI_DATATYPE_NULL;
}

/// `width` values of `base` as one unit. The type lives until MPI ends.
MPI_Datatype contiguous(MPI_Datatype base, int width);

/// Frees those types, before MPI ends. Returns whether that went well.
bool free_types();

template <class T>
MPI_Datatype bytes_of() {
  static_assert(std::is_trivially_copyable_v<T>);
  return contiguous(MPI_BYTE, sizeof(T));
}

template <class T>
void reduce_each(std::span<T> values, MPI_Op operation) {
  check(MPI_Allreduce(MPI_IN_PLACE, values.data(), count(values), type_of<T>(), operation, world()));
}

template <class T>
T reduce(T value, MPI_Op operation) {
  reduce_each(std::span(&value, 1), operation);
  return value;
}

template <class T>
T sum(T value) {
  return reduce(value, MPI_SUM);
}

template <class T>
T max(T value) {
  return reduce(value, MPI_MAX);
}

template <class T>
T min(T value) {
  return reduce(value, MPI_MIN);
}

inline bool any(bool flag) { return max(flag ? 1 : 0) == 1; }

/// Sums an aggregate that consists of doubles alone, such as a Point.
template <class T>
T sum_entries(T value) {
  reduce_each(std::span(reinterpret_cast<double*>(&value), sizeof(T) / sizeof(double)), MPI_SUM);
  return value;
}

/// Several sums and maxima in one global reduction, whose time on many ranks is all latency.
class Reductions {
 public:
  /// Of a double, or of an aggregate of them. It must live until `run`.
  template <class T>
  void sum(T& value) {
    add(reinterpret_cast<double*>(&value), sizeof(T) / sizeof(double), false);
  }
  template <class T>
  void max(T& value) {
    add(reinterpret_cast<double*>(&value), sizeof(T) / sizeof(double), true);
  }

  /// Collective: gives each its result.
  void run();

 private:
  void add(double* first, std::size_t number, bool is_maximum);

  std::vector<std::pair<double*, bool>> entries_;
};

/// The sum of `value` over the ranks below this one.
GlobalId sum_below(GlobalId value);

template <class T>
void broadcast(T& value, int root = 0) {
  if constexpr (std::is_trivially_copyable_v<T>) {
    check(MPI_Bcast(&value, 1, bytes_of<T>(), root, world()));
  } else {
    using Item = typename T::value_type;
    Index length = count(value);
    broadcast(length, root);
    value.resize(length);
    if constexpr (std::is_trivially_copyable_v<Item>) {
      check(MPI_Bcast(value.data(), length, bytes_of<Item>(), root, world()));
    } else {
      for (Item& item : value) broadcast(item, root);
    }
  }
}

template <class T>
void send(const std::vector<T>& items, int to) {
  check(MPI_Send(items.data(), count(items), bytes_of<T>(), to, 0, world()));
}

template <class T>
void receive(std::vector<T>& items, int from) {
  MPI_Status status;
  check(MPI_Probe(from, 0, world(), &status));
  int length = 0;
  check(MPI_Get_count(&status, bytes_of<T>(), &length));
  items.resize(length);
  check(MPI_Recv(items.data(), length, bytes_of<T>(), from, 0, world(), MPI_STATUS_IGNORE));
}

/// Sends list r to rank r, and returns the list that came from each rank.
template <class T>
std::vector<std::vector<T>> exchange(const std::vector<std::vector<T>>& outgoing) {
  std::vector<int> lengths;
  lengths.reserve(outgoing.size());
  for (const auto& list : outgoing) lengths.push_back(count(list));
  check(MPI_Alltoall(MPI_IN_PLACE, 1, MPI_INT, lengths.data(), 1, MPI_INT, world()));
  std::vector<std::vector<T>> incoming(size());
  std::vector<MPI_Request> requests;
  for (int peer = 0; peer < size(); ++peer) {
    incoming[peer].resize(lengths[peer]);
    if (lengths[peer] > 0) {
      check(MPI_Irecv(incoming[peer].data(), lengths[peer], bytes_of<T>(), peer, 1, world(), &requests.emplace_back()));
    }
    if (const auto& list = outgoing[peer]; !list.empty()) {
      check(MPI_Isend(list.data(), count(list), bytes_of<T>(), peer, 1, world(), &requests.emplace_back()));
    }
  }
  check(MPI_Waitall(count(requests), requests.data(), MPI_STATUSES_IGNORE));
  return incoming;
}

/// The same, with the lists that came joined in the order of the ranks.
template <class T>
std::vector<T> exchange_joined(const std::vector<std::vector<T>>& outgoing) {
  std::vector<T> all;
  for (const auto& list : exchange(outgoing)) all.insert(all.end(), list.begin(), list.end());
  return all;
}

/// The items of all ranks, in the order of the ranks, on rank 0. Other ranks get none.
template <class T>
std::vector<T> gather(const std::vector<T>& items) {
  std::vector<std::vector<T>> outgoing(size());
  outgoing[0] = items;
  return exchange_joined(outgoing);
}

/// The items of all ranks on every rank. For short lists only.
template <class T>
std::vector<T> gather_everywhere(const std::vector<T>& items) {
  std::vector<T> all = gather(items);
  broadcast(all);
  return all;
}

/// Runs `work`, which must not communicate. If it throws on any rank, every rank throws the same error.
void fail_together(const std::function<void()>& work);

/// Runs `work` on rank 0. If it throws, every rank throws.
void on_root(const std::function<void()>& work);

}  // namespace tetflow::mpi
