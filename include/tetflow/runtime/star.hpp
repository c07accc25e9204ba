#pragma once

#include <span>
#include <vector>

#include "tetflow/runtime/mpi.hpp"
#include "tetflow/runtime/petsc.hpp"

namespace tetflow {

/// Consecutive ranges of global numbers, one for each rank.
class Ranges {
 public:
  /// This rank has `owned` numbers.
  static Ranges from_owned(Index owned);

  /// Every rank has about as many of `total` numbers.
  static Ranges even(GlobalId total);

  /// The first of each so many ranks has all their numbers.
  [[nodiscard]] Ranges gathered(int ranks) const;

  [[nodiscard]] GlobalId first(int rank = mpi::rank()) const { return starts_[rank]; }
  [[nodiscard]] Index size(int rank = mpi::rank()) const { return static_cast<Index>(starts_[rank + 1] - first(rank)); }
  [[nodiscard]] GlobalId total() const { return starts_.back(); }
  [[nodiscard]] int owner(GlobalId number) const;

 private:
  std::vector<GlobalId> starts_;
};

/// Ties each item of a local list, a leaf, to the item with its global number, a root. An item is `width` values.
class Star {
 public:
  Star(Ranges roots, std::span<const GlobalId> leaves);

  [[nodiscard]] const Ranges& roots() const { return roots_; }

  template <class T>
  void broadcast(const T* roots, T* leaves, int width) const {
    MPI_Datatype unit = mpi::contiguous(mpi::type_of<T>(), width);
    petsc::check(PetscSFBcastBegin(forest_, unit, roots, leaves, MPI_REPLACE));
    petsc::check(PetscSFBcastEnd(forest_, unit, roots, leaves, MPI_REPLACE));
  }

  template <class T>
  void reduce(const T* leaves, T* roots, int width, MPI_Op operation) const {
    MPI_Datatype unit = mpi::contiguous(mpi::type_of<T>(), width);
    petsc::check(PetscSFReduceBegin(forest_, unit, leaves, roots, operation));
    petsc::check(PetscSFReduceEnd(forest_, unit, leaves, roots, operation));
  }

  template <class T>
  [[nodiscard]] std::vector<T> to_leaves(const std::vector<T>& roots, int width) const {
    std::vector<T> leaves(at(leaf_count_, width));
    broadcast(roots.data(), leaves.data(), width);
    return leaves;
  }

  /// The leaves of one root must agree.
  template <class T>
  [[nodiscard]] std::vector<T> to_roots(const std::vector<T>& leaves, int width) const {
    std::vector<T> roots(at(roots_.size(), width));
    reduce(leaves.data(), roots.data(), width, MPI_REPLACE);
    return roots;
  }

  /// Gives every leaf the result of `operation` over all leaves of its root.
  template <class T>
  void combine(std::vector<T>& leaves, T neutral, MPI_Op operation) const {
    std::vector<T> roots(roots_.size(), neutral);
    reduce(leaves.data(), roots.data(), 1, operation);
    broadcast(roots.data(), leaves.data(), 1);
  }

 private:
  Ranges roots_;
  Index leaf_count_;
  petsc::Forest forest_;
};

/// The nodes that a rank works on: first those it owns, then its ghosts, which are copies of other ranks' nodes.
class Layout {
 public:
  Layout(Ranges ranges, std::vector<GlobalId> ghosts);

  [[nodiscard]] const Ranges& ranges() const { return star_.roots(); }
  [[nodiscard]] const std::vector<GlobalId>& ghosts() const { return ghosts_; }
  [[nodiscard]] Index owned() const { return owned_; }
  [[nodiscard]] Index size() const { return owned_ + count(ghosts_); }
  [[nodiscard]] GlobalId global(Index node) const { return node < owned_ ? first_ + node : ghosts_[node - owned_]; }

  /// Copies the owners' values to the ghosts.
  template <class T>
  void update(T* values, int width) const {
    if (shared_) star_.broadcast(values, values + at(owned_, width), width);
  }

  /// Merges the ghosts' values into the owners'.
  template <class T>
  void collect(T* values, int width, MPI_Op operation = MPI_SUM) const {
    if (shared_) star_.reduce(values + at(owned_, width), values, width, operation);
  }

  template <class T>
  void combine(T* values, int width, MPI_Op operation = MPI_SUM) const {
    collect(values, width, operation);
    update(values, width);
  }

 private:
  std::vector<GlobalId> ghosts_;
  Star star_;
  Index owned_;
  GlobalId first_;
  bool shared_;
};

}  // namespace tetflow
