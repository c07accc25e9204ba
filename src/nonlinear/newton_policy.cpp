#include "tetflow/nonlinear/newton_policy.hpp"

#include <algorithm>
#include <cmath>

#include "tetflow/common/types.hpp"

// Unless a comment says otherwise, these thresholds were tuned for the least work on the benchmarks.
namespace tetflow {
namespace {

// In linear iterations, as the kernels' timings have it.
constexpr int cost_of_assembly = 8;  // with the preconditioner's set-up
constexpr int cost_of_residual = 1;

constexpr double like_step = 0.2;         // the mass term is then off by no more than this share
constexpr double telling_digits = 0.5;    // fewer say nothing of the cost of one
constexpr int slow_solve = 30;            // linear iterations, which several assemblies would cost
constexpr double poor_contraction = 0.3;  // of the residual in a step
constexpr double tolerated_defect = 0.1;
constexpr double tolerated_defect_far_out = 0.02;  // where a poor step may lead astray

constexpr double tightest_forcing = 3e-5;  // single-precision preconditioners give little more
constexpr double forcing_when_new = 1e-3;  // about the defect of an exact Jacobian in a time step
constexpr double share_of_defect = 0.5;    // the linear solver's error then adds only a tenth to it
constexpr double finishing_margin = 0.7;   // room for the defect in the last iteration
constexpr double worth_stretching = 3;     // solving this much further is cheaper than another iteration
constexpr double least_reduction = 0.5;    // so that a solve makes at least one iteration

// By how much the residual may rise above its best.
constexpr double rise_twice_in_a_row = 2;  // the next linear system then tends to be the dearest, and no use
constexpr double rise_in_a_step = 3;       // a shorter time step is the cheaper remedy
constexpr double rise_far_out = 10;        // one rise may be a step on the way
constexpr double rise_if_nonsmooth = 1e3;  // it rises and falls while a front moves through the mesh

// A solve stagnates if its best has not fallen to this share within so many iterations.
constexpr double least_gain = 0.7;
constexpr int patience = 4;
constexpr int patience_if_nonsmooth = 20;

}  // namespace

bool is_like_step(double made_for, double wanted) { return std::abs(wanted - made_for) <= like_step * wanted; }

double LastStep::defect() const {
  return std::sqrt(std::max(after * after - linear_residual * linear_residual, 0.0)) / before;
}

bool needs_new_jacobian(const LastStep& last, bool careful, bool only_preconditioner_lags) {
  if (last.after / last.before > poor_contraction || last.linear_iterations > slow_solve) return true;
  return !only_preconditioner_lags && last.defect() > (careful ? tolerated_defect_far_out : tolerated_defect);
}

void JacobianLag::note_assembly(double inverse_step) {
  *this = {};
  inverse_step_ = inverse_step;
}

void JacobianLag::note_solve(int newton, int linear, double digits) {
  if (digits < telling_digits) return;
  const double work = linear + cost_of_residual * newton;
  best_cost_ = std::min(best_cost_.value_or(work / digits), work / digits);
  wasted_ += work - *best_cost_ * digits;
}

bool JacobianLag::is_stale(double inverse_step) const {
  return !inverse_step_ || wasted_ > cost_of_assembly || !is_like_step(*inverse_step_, inverse_step);
}

double ForcingTerm::first(bool careful, bool is_new_jacobian) const {
  if (careful) return loosest;
  return is_new_jacobian ? forcing_when_new : share_of_defect * first_defect_;
}

double ForcingTerm::later(int iteration, const LastStep& last, bool is_exact_jacobian) {
  const double defect = last.defect();
  if (iteration == 1) first_defect_ = defect;
  // An exact Jacobian squares the defect, and a lagged one repeats it.
  return share_of_defect * (is_exact_jacobian ? defect * defect : defect);
}

double ForcingTerm::towards(double useful, double to_finish) {
  useful = std::clamp(useful, tightest_forcing, loosest);
  const double needed = finishing_margin * to_finish;
  return std::min(useful < worth_stretching * needed ? needed : useful, least_reduction);
}

bool has_risen(std::span<const double> residuals) {
  return !residuals.empty() && residuals.back() > rise_twice_in_a_row * std::ranges::min(residuals);
}

bool diverges(std::span<const double> residuals, bool careful, bool is_nonsmooth) {
  const double best = std::ranges::min(residuals);
  const int latest = is_nonsmooth ? patience_if_nonsmooth : patience;
  if (count(residuals) > latest && best > least_gain * std::ranges::min(residuals.first(residuals.size() - latest)))
    return true;
  if (is_nonsmooth) return residuals.back() > rise_if_nonsmooth * best;
  if (residuals.size() > 2 && std::ranges::is_sorted(residuals.last(3))) return has_risen(residuals);
  return residuals.back() > (careful ? rise_far_out : rise_in_a_step) * best;
}

}  // namespace tetflow
