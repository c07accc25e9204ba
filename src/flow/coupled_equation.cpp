#include "tetflow/flow/coupled_equation.hpp"

namespace tetflow {

CoupledEquation::CoupledEquation(FlowEquation& flow, TransportEquation* fields) : flow_(flow), fields_(fields) {
  if (flow.system.turbulence.variables() > 0) turbulence_ = std::make_unique<TurbulenceEquation>(flow.system);
  std::size_t first = 0;
  for (Equation* equation : std::array<Equation*, 3>{&flow, turbulence_.get(), fields}) {
    if (equation == nullptr) continue;
    parts_.push_back({equation, first, equation->traits().unknowns, equation->make_vector(), equation->make_vector()});
    first += parts_.back().size;
  }
}

void CoupledEquation::write_unknowns(const std::vector<State>& states, std::span<double> x) const {
  flow_.system.write_unknowns(states, parts_[0].of(x));
  if (turbulence_) turbulence_->write_unknowns(states, parts_[1].of(x));
  if (fields_ != nullptr) fields_->write_unknowns(states, parts_.back().of(x));
}

Equation::Traits CoupledEquation::traits() const {
  Traits traits = flow_.traits();
  traits.unknowns = parts_.back().first + parts_.back().size;
  traits.block_size = 1;
  traits.has_cheap_residual = traits.may_be_nonsmooth = true;
  // Beside a wall and in the free stream, a model's variables are far below their largest values.
  if (turbulence_) traits.difference_share = 1e-7;
  return traits;
}

/// The flow comes last, as it takes notice of the others.
void CoupledEquation::load(std::span<const double> x) {
  for (auto part = parts_.rbegin(); part != parts_.rend(); ++part) part->equation->load(part->of(x));
}

bool CoupledEquation::has_loaded(std::span<const double> x) const {
  return std::ranges::all_of(parts_, [&](const Part& part) { return part.equation->has_loaded(part.of(x)); });
}

void CoupledEquation::residual(std::span<double> out) {
  for (const Part& part : parts_) part.equation->residual(part.of(out));
}

void CoupledEquation::bare_residual(std::span<double> out) {
  for (const Part& part : parts_) part.equation->bare_residual(part.of(out));
}

void CoupledEquation::weigh(std::span<const double> in, double factor, std::span<double> out) const {
  for (const Part& part : parts_) part.equation->weigh(part.of(in), factor, part.of(out));
}

void CoupledEquation::unweigh(std::span<const double> in, double factor, std::span<double> out) const {
  for (const Part& part : parts_) part.equation->unweigh(part.of(in), factor, part.of(out));
}

double CoupledEquation::rounding_floor() const {
  double floor = 0;
  for (const Part& part : parts_) floor = std::hypot(floor, part.equation->rounding_floor());
  return floor;
}

double CoupledEquation::distance(std::span<const double> a, std::span<const double> b) const {
  double largest = 0;
  for (const Part& part : parts_) {
    const double unit = part.equation == &flow_ ? 1 : scales().solution;
    largest = std::max(largest, unit * part.equation->distance(part.of(a), part.of(b)));
  }
  return largest;
}

std::vector<double> CoupledEquation::unknown_sizes() const {
  std::vector<double> sizes;
  for (const Part& part : parts_) {
    const std::vector<double> own = part.equation->unknown_sizes();
    part.kinds = own.size();
    sizes.insert(sizes.end(), own.begin(), own.end());
  }
  return sizes;
}

double CoupledEquation::local_share(std::span<const double> change, std::span<const double> sizes) const {
  double largest = 0;
  for (const Part& part : parts_) {
    largest = std::max(largest, part.equation->local_share(part.of(change), sizes.first(part.kinds)));
    sizes = sizes.subspan(part.kinds);
  }
  return largest;
}

void CoupledEquation::follow_scales() {
  if (turbulence_) turbulence_->rescale();
  if (fields_ != nullptr) fields_->rescale(flow_.system.measure().speed);
}

std::vector<double> CoupledEquation::by_unknowns(std::vector<double> nodal) const {
  const FlowSystem& system = flow_.system;
  nodal.resize(system.space.size());
  std::vector<double> all;
  const auto append_for = [&](const Space& space, const std::vector<double>& values, int width) {
    for (Index node = 0; node < space.owned(); ++node) all.insert(all.end(), at(system.stages, width), values[node]);
  };
  append_for(system.space, nodal, mixed_width(system.space));
  append_for(system.space, nodal, system.turbulence.variables());
  if (fields_ == nullptr) return all;
  system.space.layout().update(nodal.data(), 1);
  for (const int number : fields_->numbers()) {
    const TransportedField& field = system.transported[number];
    append_for(field.space, field.embedding.is_whole() ? nodal : field.embedding.to_whole(nodal, 1), 1);
  }
  return all;
}

std::vector<double> CoupledEquation::inertia() const {
  const Space& space = flow_.system.space;
  std::vector<double> all = by_unknowns(turbulence_->nodal_inertia());
  for (Index row = 0; row < space.owned() * flow_.system.stages; ++row) scalar_at(all, row, space.dimension) = 0;
  return all;
}

std::vector<double> CoupledEquation::largest_nearby(std::span<const double> values) const {
  const Space& space = flow_.system.space;
  std::vector<double> own(space.size());
  for (const Part& part : std::span(parts_).first(2)) {
    for (std::size_t i = 0; i < part.size; ++i) {
      double& nodal = own[i * space.owned() / part.size];
      nodal = std::max(nodal, part.of(values)[i]);
    }
  }
  space.layout().update(own.data(), 1);
  std::vector<double> nearby(space.size());
  for (Index cell = 0; cell < space.mesh.cell_count(); ++cell) {
    double largest = 0;
    for (int local = 0; local < space.mesh.nodes_per_cell(); ++local)
      largest = std::max(largest, own[space.node(cell, local)]);
    for (int local = 0; local < space.mesh.nodes_per_cell(); ++local)
      nearby[space.node(cell, local)] = std::max(nearby[space.node(cell, local)], largest);
  }
  space.layout().collect(nearby.data(), 1, MPI_MAX);
  return by_unknowns(std::move(nearby));
}

void CoupledEquation::limit_step(std::span<const double> x, std::span<double> step) const {
  turbulence_->limit_step(parts_[1].of(x), parts_[1].of(step));
}

void CoupledEquation::assemble(bool exact) {
  flow_.system.ensure_residual();
  for (const Part& part : parts_) {
    Jacobian& own = part.equation->jacobian();
    if (!shift.empty()) own.shift.assign(part.of(std::span(shift)).begin(), part.of(std::span(shift)).end());
    own.assemble(exact);
    own.shift.clear();
  }
  if (mass_ || flow_.system.settings.buoyancy.expansion == 0) return;
  const FlowMatrices& matrices = flow_.jacobian().matrices();
  matrices.assemble_mass(1, mass_.emplace(matrices.pattern, 1));
  mass_->finish();
  warming_ = petsc::make_vector(matrices.pattern.nodes().owned(), 1);
  load_ = petsc::make_vector(matrices.pattern.nodes().owned(), 1);
}

void CoupledEquation::multiply(::Vec /*in*/, ::Vec /*out*/) {
  throw failure("the Jacobian of a flow with what acts on it is not assembled");
}

void CoupledEquation::set_up_preconditioner() {
  for (const Part& part : parts_) part.equation->jacobian().set_up_preconditioner();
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
  for (auto part = parts_.rbegin(); part != parts_.rend(); ++part) {
    {
      const petsc::Writing rows(part->in);
      std::ranges::copy(part->of(right), rows.begin());
      if (part->equation == &flow_ && mass_) add_buoyancy(parts_.back().of(result), rows);
      if (part->equation == &flow_ && turbulence_) turbulence_->subtract_stress(parts_[1].of(result), rows);
    }
    Jacobian& own = part->equation->jacobian();
    petsc::check(VecScale(part->in, own.scale()));
    own.precondition(part->in, part->out);
    std::ranges::copy(petsc::Reading(part->out), part->of(result).begin());
  }
}

void CoupledEquation::view(PetscViewer viewer) const {
  for (auto part = parts_.rbegin(); part != parts_.rend(); ++part) part->equation->jacobian().view(viewer);
}

std::optional<int> CoupledEquation::patience() {
  constexpr int for_the_coupling = 100;  // strong buoyancy takes these, however good the blocks' solvers are
  std::optional<int> of_parts;
  for (const Part& part : parts_) of_parts = std::max(of_parts, part.equation->jacobian().patience());
  if (turbulence_ && flow_.jacobian().patience()) of_parts = flow_.jacobian().patience();
  return of_parts ? std::optional(*of_parts + (fields_ != nullptr ? for_the_coupling : 0)) : std::nullopt;
}

std::string CoupledEquation::escalate() {
  std::string sentence;
  for (auto part = parts_.rbegin(); part != parts_.rend(); ++part) {
    if (part->equation->jacobian().patience()) sentence = part->equation->jacobian().escalate();
  }
  return sentence;
}

}  // namespace tetflow
