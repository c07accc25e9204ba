#include "tetflow/io/adaptation.hpp"

#include "tetflow/mesh/geometry.hpp"
#include "tetflow/mesh/statistics.hpp"
#include "tetflow/runtime/mpi.hpp"

namespace tetflow {
namespace {

constexpr std::pair<const char*, double Cycle::*> cycle_columns[] = {
    {"cells", &Cycle::cells},       {"unknowns", &Cycle::unknowns},       {"value", &Cycle::value},
    {"estimate", &Cycle::estimate}, {"uncertainty", &Cycle::uncertainty}, {"seconds", &Cycle::seconds}};

}  // namespace

Row Cycle::as_row() const {
  Row row;
  for (const auto& [name, member] : cycle_columns) row.emplace_back(name, this->*member);
  return row;
}

/// The fingerprint of the cells, and two sums that change with the points' places.
std::vector<double> signature_of(const Mesh& mesh) {
  Vec<double, 2> sums{};
  for (const Index point : mesh.cell_points) {
    const Point& position = mesh.points[point];
    sums += Vec<double, 2>{dot(position, position), std::pow(position[0] + 2 * position[1] + 3 * position[2], 2)};
  }
  sums = mpi::sum_entries(sums);
  constexpr int beyond_a_double = 12;  // bits
  return {static_cast<double>(fingerprint(mesh) >> beyond_a_double), sums[0], sums[1]};
}

bool is_same_signature(const std::vector<double>& a, const std::vector<double>& b) {
  constexpr double rounding = 1e-10;
  return std::ranges::equal(a, b, [&](double x, double y) { return std::abs(x - y) <= rounding * std::abs(x); });
}

void AdaptationRecord::declare(FieldExchange& exchange) {
  if (exchange.restores()) *this = {};
  if (exchange.restores() || has_own_mesh()) exchange.global({"adaptation", "origin"}, origin);
  for (const auto& [name, member] : cycle_columns) {
    std::vector<double> values(cycles.size());
    std::ranges::transform(cycles, values.begin(), member);
    if (exchange.restores() || !cycles.empty()) exchange.global({"adaptation", name}, values);
    cycles.resize(values.size());
    for (std::size_t i = 0; i < values.size(); ++i) cycles[i].*member = values[i];
  }
}

std::string AdaptationRecord::table() const {
  std::string text = "cycle";
  for (const auto& [name, member] : cycle_columns) text += fmt::format(",{}", name);
  for (std::size_t i = 0; i < cycles.size(); ++i) {
    text += fmt::format("\n{}", i);
    for (const auto& [name, value] : cycles[i].as_row()) text += fmt::format(",{}", value);
  }
  return text + '\n';
}

}  // namespace tetflow
