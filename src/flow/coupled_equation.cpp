#include "tetflow/flow/coupled_equation.hpp"

namespace tetflow {

void CoupledEquation::write_unknowns(const std::vector<State>& states, std::span<double> x) const {
  flow_.system.write_unknowns(states, of_flow(x));
  fields_.write_unknowns(states, of_fields(x));
}

Equation::Traits CoupledEquation::traits() const {
  Traits traits = flow_.traits();
  traits.unknowns += fields_.traits().unknowns;
  traits.block_size = 1;
  traits.has_cheap_residual = traits.may_be_nonsmooth = true;
  return traits;
}

void CoupledEquation::load(std::span<const double> x) {
  fields_.load(of_fields(x));
  flow_.load(of_flow(x));
}

bool CoupledEquation::has_loaded(std::span<const double> x) const {
  return fields_.has_loaded(of_fields(x)) && flow_.has_loaded(of_flow(x));
}

void CoupledEquation::residual(std::span<double> out) {
  flow_.residual(of_flow(out));
  fields_.residual(of_fields(out));
}

void CoupledEquation::bare_residual(std::span<double> out) {
  flow_.bare_residual(of_flow(out));
  fields_.residual(of_fields(out));
}

void CoupledEquation::weigh(std::span<const double> in, double factor, std::span<double> out) const {
  flow_.weigh(of_flow(in), factor, of_flow(out));
  fields_.weigh(of_fields(in), factor, of_fields(out));
}

void CoupledEquation::unweigh(std::span<const double> in, double factor, std::span<double> out) const {
  flow_.unweigh(of_flow(in), factor, of_flow(out));
  fields_.unweigh(of_fields(in), factor, of_fields(out));
}

double CoupledEquation::distance(std::span<const double> a, std::span<const double> b) const {
  return std::max(flow_.distance(of_flow(a), of_flow(b)),
                  scales().solution * fields_.distance(of_fields(a), of_fields(b)));
}

std::vector<double> CoupledEquation::unknown_sizes() const {
  std::vector<double> sizes = flow_.unknown_sizes();
  std::ranges::copy(fields_.unknown_sizes(), std::back_inserter(sizes));
  return sizes;
}

double CoupledEquation::local_share(std::span<const double> change, std::span<const double> sizes) const {
  const int width = mixed_width(flow_.system.space);
  return std::max(flow_.local_share(of_flow(change), sizes.first(width)),
                  fields_.local_share(of_fields(change), sizes.subspan(width)));
}

void CoupledEquation::assemble(bool exact) {
  flow_.system.ensure_residual();
  for (Jacobian* part : std::array<Jacobian*, 2>{&flow_.jacobian(), &fields_.jacobian()}) part->assemble(exact);
  if (mass_ || flow_.system.settings.buoyancy.expansion == 0) return;
  const FlowMatrices& matrices = flow_.jacobian().matrices();
  matrices.assemble_mass(1, mass_.emplace(matrices.pattern, 1));
  mass_->finish();
  warming_ = petsc::make_vector(matrices.pattern.nodes().owned(), 1);
  load_ = petsc::make_vector(matrices.pattern.nodes().owned(), 1);
}

void CoupledEquation::multiply(::Vec /*in*/, ::Vec /*out*/) {
  throw failure("the Jacobian of a flow with its active fields is not assembled");
}

void CoupledEquation::set_up_preconditioner() {
  flow_.jacobian().set_up_preconditioner();
  fields_.jacobian().set_up_preconditioner();
}

void CoupledEquation::add_buoyancy(std::span<const double> change, std::span<double> rows) {
  const FlowSystem& system = flow_.system;
  const TransportedField& heat = system.transported[0];
  const int stages = system.stages;
  std::vector<double> whole(at(heat.space.size(), stages));
  std::copy_n(change.begin(), at(heat.space.owned(), stages), whole.begin());
  if (!heat.embedding.is_whole()) heat.space.layout().update(whole.data(), stages);
  std::copy_n(heat.embedding.to_part(whole, stages).begin(), at(system.space.owned(), stages),
              petsc::Writing(warming_).begin());
  mass_->multiply(warming_, load_);

  const petsc::Reading loads(load_);
  std::vector<double> force(rows.size());
  for (Index row = 0; row < count(loads); ++row) {
    const Point per_degree =
        system.effects(0).buoyancy_per_degree(row / stages, system.equations().stages[row % stages].time);
    set_vector_at(force, row, system.space.dimension, (loads[row] / system.easing().coupling_divisor) * per_degree);
  }
  flow_.jacobian().matrices().constraints.project(force);
  std::ranges::transform(rows, force, rows.begin(), std::plus());
}

void CoupledEquation::precondition(::Vec in, ::Vec out) {
  const petsc::Reading right(in);
  const petsc::Writing result(out);
  fields_.jacobian().precondition(of_fields(right), of_fields(result));
  {
    const petsc::Writing rows(flow_in_);
    std::ranges::copy(of_flow(right), rows.begin());
    if (mass_) add_buoyancy(of_fields(result), rows);
  }
  petsc::check(VecScale(flow_in_, flow_.jacobian().scale()));
  flow_.jacobian().precondition(flow_in_, flow_out_);
  std::ranges::copy(petsc::Reading(flow_out_), result.begin());
}

void CoupledEquation::view(PetscViewer viewer) const {
  fields_.jacobian().view(viewer);
  flow_.jacobian().view(viewer);
}

std::optional<int> CoupledEquation::patience() {
  constexpr int for_the_coupling = 100;  // strong buoyancy takes these, however good the blocks' solvers are
  const std::optional<int> of_parts = std::max(flow_.jacobian().patience(), fields_.jacobian().patience());
  return of_parts ? std::optional(*of_parts + for_the_coupling) : std::nullopt;
}

std::string CoupledEquation::escalate() {
  std::string sentence;
  if (fields_.jacobian().patience()) sentence = fields_.jacobian().escalate();
  if (flow_.jacobian().patience()) sentence = flow_.jacobian().escalate();
  return sentence;
}

}  // namespace tetflow
