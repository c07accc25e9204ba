#pragma once

#include "tetflow/flow/boundary/boundaries.hpp"

namespace tetflow {

/// The fall in pressure along a period that holds a flow rate. The pressure that is solved for repeats itself, and the
/// fall acts as a body force: evenly along a translation, and evenly with the angle about the axis of a rotation.
class PeriodicDrive {
 public:
  /// Collective. The boundary must outlive it.
  PeriodicDrive(const Space& space, const Boundary& face);

  [[nodiscard]] const Boundary& face() const { return *face_; }
  [[nodiscard]] bool is_uniform() const { return angle_ == 0; }

  /// It rises by 1 from the face to its partner, and is 0 midway.
  [[nodiscard]] double progress(const Point& position) const;
  [[nodiscard]] Point gradient(const Point& position) const;

  /// Of the path through the middle of the face.
  [[nodiscard]] double length() const { return length_; }

 private:
  const Boundary* face_;
  double length_ = 0;
  Point middle_{};  // of that path
  Point slope_{};   // of a translation
  Point axis_{}, origin_{};
  double angle_ = 0;
};

/// Collective: one for each periodic boundary that has a flow rate.
std::vector<PeriodicDrive> periodic_drives(const Space& space, const Boundaries& boundaries);

}  // namespace tetflow
