#include "tetflow/transport/transport_jacobian.hpp"

#include "tetflow/linalg/factorisation_cost.hpp"
#include "tetflow/runtime/options.hpp"

namespace tetflow {
namespace {

using petsc::check;

std::string prefix_of(const TransportSystem& system) { return system.field.settings.is_heat() ? "heat_" : "scalar_"; }

}  // namespace

TransportJacobian::TransportJacobian(std::deque<TransportSystem>& systems) {
  std::size_t first = 0;
  for (TransportSystem& system : systems) {
    blocks_.push_back(
        {system, first, petsc::make_vector(system.unknowns(), 1), petsc::make_vector(system.unknowns(), 1)});
    first += system.unknowns();
  }
}

std::vector<TransportJacobian::Method> TransportJacobian::methods_for(const Block& block) {
  const std::string prefix = "-" + prefix_of(block.system);
  const std::string type = options::value((prefix + "pc_type").c_str());
  if (!type.empty()) return {type == PCMG ? Method::multigrid : type == PCLU ? Method::direct : Method::from_options};
  if (options::any_tuning_with_prefix(prefix + "mg_") || options::any_tuning_with_prefix(prefix + "pc_mg_"))
    return {Method::multigrid};
  std::vector<Method> methods;
  if (block.system.is_local()) methods.push_back(Method::ilu);
  methods.push_back(Method::multigrid);
  const Fallbacks fallbacks = fallbacks_for(block.matrix->pattern(), block.system.field.space.dimension);
  if (fallbacks.filled_multigrid) methods.push_back(Method::filled_multigrid);
  if (fallbacks.direct) methods.push_back(Method::direct);
  return methods;
}

void TransportJacobian::assemble(bool /*exact*/) {
  for (Block& block : blocks_) {
    block.matrix = &block.system.assemble();
    if (block.methods.empty()) block.methods = methods_for(block);
  }
}

void TransportJacobian::set_up_preconditioner() {
  for (Block& block : blocks_) {
    const Method method = block.methods[std::min(escalations, count(block.methods) - 1)];
    if (std::exchange(block.method, method) != method || !block.preconditioner) {
      const std::string prefix = prefix_of(block.system);
      block.preconditioner.reset();
      if (method == Method::ilu || method == Method::from_options) {
        block.preconditioner = make_petsc_preconditioner(*block.matrix, method == Method::ilu, prefix);
      } else if (method == Method::direct) {
        block.preconditioner = make_direct(*block.matrix, prefix);
      } else {
        const int fill = method == Method::multigrid ? 0 : levels_of_fill(block.system.field.space);
        block.preconditioner = std::make_unique<Multigrid>(block.system.for_preconditioner(), fill, prefix);
      }
    }
    block.preconditioner->set_up();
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

void TransportJacobian::precondition(std::span<const double> in, std::span<double> out) {
  for_each_block(in, out, 1, [](Block& block) { check(PCApply(block.preconditioner->pc(), block.in, block.out)); });
}

void TransportJacobian::precondition(::Vec in, ::Vec out) { precondition(petsc::Reading(in), petsc::Writing(out)); }

void TransportJacobian::view(PetscViewer viewer) const {
  for (const Block& block : blocks_) {
    if (!block.preconditioner) continue;
    check(PetscViewerASCIIPrintf(viewer, "for %s:\n", block.system.field.settings.name.c_str()));
    check(PCView(block.preconditioner->pc(), viewer));
  }
}

std::optional<int> TransportJacobian::patience() {
  constexpr int iterations = 60;  // a sound solve takes under 30
  const auto has_more = [&](const Block& block) { return escalations + 1 < count(block.methods); };
  return std::ranges::any_of(blocks_, has_more) ? std::optional(iterations) : std::nullopt;
}

std::string TransportJacobian::escalate() {
  ++escalations;
  return "the linear solver of the transported fields stalls, and goes on with a stronger preconditioner";
}

}  // namespace tetflow
