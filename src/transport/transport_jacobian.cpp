#include "tetflow/transport/transport_jacobian.hpp"

namespace tetflow {

TransportJacobian::TransportJacobian(std::deque<TransportSystem>& systems) {
  std::size_t first = 0;
  for (TransportSystem& system : systems) {
    blocks_.push_back(
        {system, first, petsc::make_vector(system.unknowns(), 1), petsc::make_vector(system.unknowns(), 1)});
    first += system.unknowns();
  }
}

void TransportJacobian::assemble(bool /*exact*/) {
  for (Block& block : blocks_) {
    block.matrix = &block.system.assemble(
        shift.empty() ? std::span(shift) : std::span(shift).subspan(block.first, block.system.unknowns()));
    if (block.preconditioner) continue;
    block.preconditioner.emplace(block.system.for_preconditioner(),
                                 block.system.field.settings.is_heat() ? "heat_" : "scalar_", block.system.is_local());
  }
}

void TransportJacobian::set_up_preconditioner() {
  for (Block& block : blocks_) {
    if (block.preconditioner) block.preconditioner->set_up(escalations);
  }
}

template <class F>
void TransportJacobian::for_each_block(std::span<const double> in, std::span<double> out, int power, const F& work) {
  for (Block& block : blocks_) {
    const double factor = std::pow(block.system.matrix_scale(), power);
    std::ranges::transform(in.subspan(block.first, block.system.unknowns()), petsc::Writing(block.in).begin(),
                           [&](double value) { return factor * value; });
    work(block);
    std::ranges::copy(petsc::Reading(block.out), out.subspan(block.first).begin());
  }
}

void TransportJacobian::multiply(::Vec in, ::Vec out) {
  for_each_block(petsc::Reading(in), petsc::Writing(out), -1,
                 [](Block& block) { block.matrix->multiply(block.in, block.out); });
}

void TransportJacobian::precondition(::Vec in, ::Vec out) {
  for_each_block(petsc::Reading(in), petsc::Writing(out), 1, [](Block& block) {
    if (block.preconditioner) block.preconditioner->apply(block.in, block.out);
  });
}

void TransportJacobian::view(PetscViewer viewer) const {
  for (const Block& block : blocks_) {
    if (block.preconditioner) block.preconditioner->view(viewer, block.system.field.settings.name);
  }
}

std::optional<int> TransportJacobian::patience() {
  std::optional<int> longest;
  for (const Block& block : blocks_) {
    if (block.preconditioner) longest = std::max(longest, block.preconditioner->patience(escalations));
  }
  return longest;
}

std::string TransportJacobian::escalate() {
  ++escalations;
  return "the linear solver of the transported fields stalls, and goes on with a stronger preconditioner";
}

}  // namespace tetflow
