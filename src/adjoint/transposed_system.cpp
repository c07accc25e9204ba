#include "tetflow/adjoint/transposed_system.hpp"

#include "tetflow/runtime/environment.hpp"
#include "tetflow/runtime/options.hpp"

namespace tetflow {
namespace {

using petsc::check;

constexpr int most_iterations = 2000;
constexpr double useless_residual = 1e-3;  // with more left, even an estimate may be far off

/// Of each owned unknown. The pressure's is what balances the velocity on the node's own cells, and its mean size. Its
/// largest value may be that of a singular point, and the rows of large cells would then hide all others.
std::vector<double> sizes_of_flow(const FlowSystem& flow, double speed) {
  const Space& space = flow.space;
  double mean = 0;
  for (Index node = 0; node < space.owned(); ++node)
    mean += flow.measures.volumes[node] * std::abs(scalar_at(flow.state(0), node, space.dimension));
  mean = mpi::sum(mean) / flow.measures.volume;
  const double viscosity = flow.measure().viscosity;
  std::vector<double> sizes(flow.unknowns(), speed);
  for (Index node = 0; node < space.owned(); ++node) {
    scalar_at(sizes, node, space.dimension) =
        mean + flow.settings.fluid.density * speed * (speed + viscosity / flow.measures.spacings[node]);
  }
  return sizes;
}

}  // namespace

TransposedSystem::TransposedSystem(SteadyEquations& equations, const Graph& graph, bool with_fields,
                                   Precision precision, std::vector<bool> force_nodes)
    : equations_(equations), force_nodes_(std::move(force_nodes)) {
  if (with_fields) coupling_.emplace(equations, graph);
  assemble(options::any_tuning_with_prefix("-adjoint_") ? Precision::doubles : precision);
  weights_ = sizes_of_flow(equations.system, equations.components[0].size);
  for (Index i = 1; i < count(blocks_); ++i)
    weights_.insert(weights_.end(), blocks_[i].part.owned(), equations.fields[i - 1].size());
  operator_.emplace(weights_.size(), weights_.size(),
                    [this](::Vec in, ::Vec out) { pack(multiply(unpack(in, false)), true, out); });
  // Strong buoyancy needs a long Krylov basis, and a restart would lose it.
  options::add_defaults(fmt::format("-adjoint_ksp_type fgmres -adjoint_ksp_gmres_restart {}", with_fields ? 200 : 100));
  PC outer = nullptr;
  check(KSPCreate(mpi::world(), krylov_.out()));
  check(KSPSetOptionsPrefix(krylov_, "adjoint_"));
  check(KSPSetOperators(krylov_, *operator_, *operator_));
  check(KSPGetPC(krylov_, &outer));
  // The options -adjoint_pc_* are for the flow's preconditioner inside.
  check(PCSetOptionsPrefix(outer, "adjoint_weighted_"));
  attach(outer, "rows weighted by the sizes of the unknowns, around:");
}

void TransposedSystem::assemble(Precision precision) {
  blocks_.clear();
  FlowMatrices& flow = matrices_.emplace(equations_.system, precision);
  reactions_.clear();
  flow.assemble_adjoint([&](const BlockMatrix& cells) {
    for (Index row = 0; row < count(force_nodes_); ++row) {
      if (force_nodes_[row])
        cells.pattern().for_each_local(row, [&](Index column, Index slot) {
          reactions_.push_back({row, column, cells.read(slot)});
        });
    }
  });
  blocks_.push_back({equations_.parts[0], [&flow](::Vec in, ::Vec out) { flow.multiply(in, out); },
                     FieldPreconditioner(flow.for_preconditioner(), "adjoint_", false),
                     equations_.system.matrix_scale(), flow.adjoint_factors()});
  if (!has_fields()) return;
  equations_.system.ensure_residual();
  for (TransportSystem& field : equations_.fields) {
    BlockMatrix& matrix = field.assemble({}, true);
    blocks_.push_back({equations_.parts[blocks_.size()],
                       [&matrix](::Vec in, ::Vec out) { matrix.multiply(in, out); },
                       FieldPreconditioner(field.for_preconditioner(),
                                           field.field.settings.is_heat() ? "adjoint_heat_" : "adjoint_scalar_", false),
                       field.matrix_scale(),
                       {1, 1, 1, 1}});
  }
}

State TransposedSystem::gradient_of_reactions(const Goal& goal) const {
  const FlowSystem& flow = equations_.system;
  const int width = mixed_width(flow.space);
  State weights(flow.state_size());
  for (const auto& [place, value] : goal.boundary_values) weights[place] = -value / flow.matrix_scale();
  State gradient(flow.state_size());
  for (const auto& [row, column, entries] : reactions_) {
    const auto product = entries * append(vector_at(weights, row, flow.space.dimension), 0.0);
    for (int i = 0; i < width; ++i) gradient[at(column, width) + i] += product[i];
  }
  equations_.collect_gradient(gradient);
  return gradient;
}

void TransposedSystem::apply_block(Block& block, const petsc::LinearMap& map, double scale, const State& in,
                                   State& out) {
  const SteadyEquations::Part& part = block.part;
  const auto for_each_entry = [&](const auto& visit) {
    for (std::size_t node = 0; node < part.owned(); node += part.width) {
      for (int i = 0; i < part.width; ++i) visit(node + i, block.factors[i]);
    }
  };
  {
    const petsc::Writing entries(block.in);
    for_each_entry([&](std::size_t i, double factor) { entries[i] = factor * in[part.first + i]; });
  }
  map(block.in, block.out);
  const petsc::Reading entries(block.out);
  for_each_entry([&](std::size_t i, double factor) { out[part.first + i] += scale * entries[i] / factor; });
}

void TransposedSystem::update_ghosts(State& adjoint) const {
  for (const Block& block : blocks_) {
    const std::span<double> own = block.part.in(adjoint);
    block.part.space.layout().update(own.data(), block.part.width);
    block.part.constraints.project(own);
  }
}

State TransposedSystem::multiply(State adjoint) {
  State product(adjoint.size());
  if (coupling_) {
    update_ghosts(adjoint);
    coupling_->add_transposed(adjoint, product);
    equations_.collect(product);
  }
  for (Block& block : blocks_) apply_block(block, block.multiply, 1 / block.scale, adjoint, product);
  return product;
}

State TransposedSystem::unpack(::Vec vector, bool is_weighted) const {
  State state(equations_.system.state_size());
  const petsc::Reading entries(vector);
  std::size_t k = 0;
  for (const Block& block : blocks_) {
    for (double& entry : block.part.in(state).first(block.part.owned())) {
      entry = is_weighted ? entries[k] / weights_[k] : entries[k];
      ++k;
    }
  }
  return state;
}

void TransposedSystem::pack(const State& vector, bool is_weighted, ::Vec out) const {
  const petsc::Writing entries(out);
  std::size_t k = 0;
  for (const Block& block : blocks_) {
    for (const double entry : std::span(vector).subspan(block.part.first, block.part.owned())) {
      entries[k] = is_weighted ? entry * weights_[k] : entry;
      ++k;
    }
  }
}

void TransposedSystem::set_up() {
  for (Block& block : blocks_) block.preconditioner.set_up(escalations_);
}

void TransposedSystem::apply(::Vec in, ::Vec out) {
  State right = unpack(in, true);
  State result(right.size());
  for (auto block = blocks_.rbegin(); block != blocks_.rend(); ++block) {
    if (&*block == &blocks_.front() && coupling_) {
      State of_fields(right.size());
      update_ghosts(result);
      coupling_->add_transposed(result, of_fields);
      equations_.collect(of_fields);
      combine(right, 1, right, -1, of_fields);
    }
    apply_block(
        *block, [&](::Vec from, ::Vec to) { block->preconditioner.apply(from, to); }, block->scale, right, result);
    block->part.constraints.project(block->part.in(result));
  }
  pack(result, false, out);
}

void TransposedSystem::view(PetscViewer viewer) const {
  for (Index i = 0; i < count(blocks_); ++i)
    blocks_[i].preconditioner.view(viewer, i == 0 ? "the flow" : equations_.fields[i - 1].field.settings.name);
}

std::optional<int> TransposedSystem::patience() const {
  // Twice a Newton step's, for more digits. Strong buoyancy takes the rest, however good the blocks' solvers are.
  constexpr int for_the_coupling = 200;
  std::optional<int> longest;
  for (const Block& block : blocks_) longest = std::max(longest, block.preconditioner.patience(escalations_));
  return longest ? std::optional(2 * *longest + (has_fields() ? for_the_coupling : 0)) : std::nullopt;
}

void TransposedSystem::escalate() {
  ++escalations_;
  if (matrices_ && matrices_->jacobian.is_single()) assemble(Precision::doubles);
  set_up();
}

State TransposedSystem::solve(const State& gradient, double tolerance) {
  const petsc::Event event("AdjointSolve");
  const petsc::Vector right = petsc::make_vector(weights_.size(), 1);
  const petsc::Vector solution = petsc::make_vector(weights_.size(), 1);
  const petsc::Vector rest = petsc::make_vector(weights_.size(), 1);
  const auto norm_of = [](::Vec vector) {
    double size = 0;
    check(VecNorm(vector, NORM_2, &size));
    return size;
  };
  pack(gradient, true, right);
  const double size = norm_of(right);
  if (size == 0) return State(gradient.size());
  if (!std::isfinite(size)) throw solver_error("the adjoint: the gradient of its goal is not finite.");
  // PETSc's tests of breakdown are absolute.
  check(VecScale(right, 1 / size));
  while (true) {
    check(KSPSetTolerances(krylov_, tolerance, 0, PETSC_DEFAULT, patience().value_or(most_iterations)));
    check(KSPSetFromOptions(krylov_));
    check(KSPSolve(krylov_, right, solution));
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    PetscInt taken = 0;
    check(KSPGetConvergedReason(krylov_, &reason));
    check(KSPGetIterationNumber(krylov_, &taken));
    iterations += taken;
    check(MatMult(*operator_, solution, rest));
    check(VecAXPY(rest, -1, right));
    const double left = norm_of(rest);
    if (reason > 0 && left < useless_residual) break;
    if (patience() && !options::any_tuning_with_prefix("-adjoint_ksp_")) {
      escalate();
      continue;
    }
    throw solver_error("the adjoint: its linear solver ended with {}, and {:.2g} of the residual left. {}",
                       KSPConvergedReasons[reason], left,
                       options::any_tuning_with_prefix("-adjoint_")
                           ? "Leave out the -adjoint_ options, or let them solve further."
                           : "The flow may be near a change of its state, or the mesh too coarse for it. Refine the "
                             "mesh, or try -adjoint_pc_type lu.");
  }
  check(VecScale(solution, size));
  State adjoint = unpack(solution, false);
  update_ghosts(adjoint);
  return adjoint;
}

}  // namespace tetflow
