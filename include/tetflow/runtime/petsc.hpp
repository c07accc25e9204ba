#pragma once

#include <petscsf.h>
#include <petscsnes.h>

#include <exception>
#include <span>
#include <utility>

#include "tetflow/common/types.hpp"

/// Checked calls and owning handles for PETSc. Tests of its version stay in this layer.
namespace tetflow::petsc {

static_assert(std::is_same_v<PetscScalar, double>, "tetflow needs a PETSc built with real doubles");

#if PETSC_VERSION_GE(3, 19, 0)
inline constexpr PetscErrorCode success = PETSC_SUCCESS;
#else
inline constexpr PetscErrorCode success = 0;
#endif

#if defined(PETSC_HAVE_MUMPS)
inline constexpr bool has_mumps = true;
#else
inline constexpr bool has_mumps = false;
#endif

#if defined(PETSC_HAVE_HYPRE)
inline constexpr bool has_hypre = true;
#else
inline constexpr bool has_hypre = false;
#endif

/// Makes PETSc record its errors for `check` instead of printing them.
void record_errors();

[[noreturn]] void raise(PetscErrorCode code);

inline void check(PetscErrorCode code) {
  if (code != success) raise(code);
}

/// Keeps the current exception for the `check` that surrounds the call into PETSc.
PetscErrorCode hold_exception();

/// The body of a callback. No exception may cross PETSc's C frames.
template <class F>
PetscErrorCode guarded(const F& body) noexcept {
  try {
    body();
    return success;
  } catch (...) {
    return hold_exception();
  }
}

template <class T, PetscErrorCode (*Destroy)(T*)>
class Handle {
 public:
  Handle() = default;
  Handle(Handle&& other) noexcept : object_(std::exchange(other.object_, nullptr)) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(object_, other.object_);
    return *this;
  }
  // A destructor cannot report, and after an error PETSc may refuse to destroy what the failed call held.
  ~Handle() { static_cast<void>(Destroy(&object_)); }

  operator T() const { return object_; }

  /// Where a creating call puts the new object.
  T* out() {
    check(Destroy(&object_));
    return &object_;
  }

 private:
  T object_ = nullptr;
};

using Vector = Handle<::Vec, VecDestroy>;
using Operator = Handle<Mat, MatDestroy>;
using IndexSet = Handle<IS, ISDestroy>;
using Forest = Handle<PetscSF, PetscSFDestroy>;
using Preconditioner = Handle<PC, PCDestroy>;
using Krylov = Handle<KSP, KSPDestroy>;
using Nonlinear = Handle<SNES, SNESDestroy>;

template <class T>
PetscObject object(T handle) {
  return reinterpret_cast<PetscObject>(handle);
}

template <class T>
bool has_type(T handle, const char* type) {
  PetscBool same = PETSC_FALSE;
  check(PetscObjectTypeCompare(object(handle), type, &same));
  return same == PETSC_TRUE;
}

Vector make_vector(std::size_t local_size, int block_size);

/// This rank's entries of a vector, for as long as the object lives. T is `double` or `const double`.
template <class T>
class Entries : public std::span<T> {
 public:
  explicit Entries(::Vec vector) : vector_(vector) {
    PetscInt size = 0;
    check(VecGetLocalSize(vector, &size));
    if constexpr (std::is_const_v<T>) {
      check(VecGetArrayRead(vector, &first_));
    } else {
      check(VecGetArray(vector, &first_));
    }
    std::span<T>::operator=({first_, static_cast<std::size_t>(size)});
  }
  Entries(const Entries&) = delete;
  Entries& operator=(const Entries&) = delete;
  ~Entries() {
    if constexpr (std::is_const_v<T>) {
      static_cast<void>(VecRestoreArrayRead(vector_, &first_));
    } else {
      static_cast<void>(VecRestoreArray(vector_, &first_));
    }
  }

 private:
  ::Vec vector_;
  T* first_ = nullptr;
};

using Reading = Entries<const double>;
using Writing = Entries<double>;

/// Times a scope as an event of -log_view. `name` must be a literal.
class Event {
 public:
  explicit Event(const char* name);
  Event(const Event&) = delete;
  Event& operator=(const Event&) = delete;
  ~Event();

 private:
  PetscLogEvent event_;
};

/// Times a scope as a stage of -log_view, and adds its seconds to `total`. `name` must be a literal.
class Stage {
 public:
  Stage(const char* name, double& total);
  Stage(const Stage&) = delete;
  Stage& operator=(const Stage&) = delete;
  ~Stage();

 private:
  double& total_;
  double start_;
};

}  // namespace tetflow::petsc
