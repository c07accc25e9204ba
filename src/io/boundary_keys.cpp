#include "boundary_keys.hpp"

#include "tetflow/common/text.hpp"

namespace tetflow {
namespace {

using Of = Expression::Of;
constexpr const char* required = Key::required;
constexpr const char* optional = Key::optional;
constexpr std::uintmax_t largest_table = 256 << 20;

void read_flow_rate(Keys& keys, BoundarySettings& boundary) {
  boundary.flow_rate = keys.value({"value", optional, "The volume per time that flows in; in 2D, the area."}, Of::time)
                           .value_or(Expression());
  const std::optional<Path> file = keys.path(
      {"file", optional, "In place of `value`: a table of time and rate, linear between its rows, and repeated."});
  const std::vector<std::string> columns =
      keys.names({"columns", optional,
                  "The table's columns of time and of rate, by header or by number from 1. Else the first two."});
  boundary.table_scale =
      keys.number(
              {"scale", "1", "A factor on the table's rate, such as 1e-6 for ml/s, or -1 for SimVascular's inflow."},
              any_number)
          .value_or(1);
  boundary.profile = keys.choice<InletProfile>({"profile", "'developed'",
                                                "That of developed flow in a duct of the inlet's shape, or one speed "
                                                "at every node that the walls leave free."})
                         .value_or(InletProfile{});
  if (keys.has("value") && keys.has("file"))
    keys.complain("file", "the rate is given both as a value and as a file. Keep one.");
  if (!keys.has("value") && !keys.has("file"))
    keys.require({"value", required, "the flow rate. Or give a table as 'file'."});
  for (const char* key : {"columns", "scale"}) {
    if (keys.has(key) && !keys.has("file"))
      keys.complain(key, "it belongs to a table. Give one as 'file', or remove this.");
  }
  if (!columns.empty() && (columns.size() != 2 || columns[0] == columns[1]))
    return keys.complain("columns", "it must name two columns. Give the time's, and then the rate's.");
  if (!file) return;
  try {
    boundary.flow_table = parse_time_table(read_input(*file, "table", largest_table), file->string(), columns);
    for (double& rate : boundary.flow_table->values) rate *= boundary.table_scale;
  } catch (const Error& error) {
    keys.complain("file", error.what());
  }
}

void read_circuit(Keys& keys, BoundarySettings& boundary) {
  Circuit& circuit = boundary.circuit;
  circuit.proximal =
      keys.number({"proximal", required, "The resistance next to the outlet."}, not_negative).value_or(0);
  circuit.distal = keys.number({"distal", "0", "The resistance beside the capacitance."}, not_negative).value_or(0);
  circuit.capacitance =
      keys.number({"capacitance", "0", "With none, and in a steady solve, q = distal Q."}, not_negative).value_or(0);
  boundary.pressure =
      keys.value({"distal_pressure", "0", "The pressure behind the circuit."}, Of::time).value_or(Expression());
  circuit.initial_pressure = keys.number(
      {"initial_pressure", optional, "q at the start. Else that of the checkpoint which the run begins from, or 0."},
      any_number);
}

}  // namespace

BoundarySettings read_boundary(Keys& keys, const Named& named) {
  using enum BoundaryType;
  BoundarySettings boundary{named.name, named.place};
  const std::optional<BoundaryType> type = keys.choice<BoundaryType>(
      {"type", required,
       "The kind of condition. A `wall` has u = 0, also where it meets other boundaries. A `slip` wall has u·n = 0 and "
       "no shear stress. The others take more keys."});
  if (!type && keys.has("type")) keys.excuse_the_rest();
  boundary.type = type.value_or(wall);
  const auto vector = [&](const Key& key) { boundary.value = keys.vector(key).value_or(VectorExpression{}); };
  const auto friction = [&](const Key& key) {
    boundary.friction = keys.value(key, Of::space_and_time, not_negative).value_or(Expression());
  };
  const auto hydrostatic = [&] {
    boundary.hydrostatic = keys.flag({"hydrostatic", "false",
                                      "The pressure outside is that of fluid at rest under `fluid.gravity`. The given "
                                      "one holds at the boundary's centre."});
  };
  const auto level = [&] {
    boundary.pressure =
        keys.value({"pressure", "0", "The pressure outside."}, Of::space_and_time).value_or(Expression());
    hydrostatic();
  };
  const auto backflow = [&](const char* fallback) {
    boundary.backflow = keys.number({"backflow", fallback,
                                     "β of the traction β ρ (u·n) u, which keeps the flow stable where it enters."},
                                    not_negative)
                            .value_or(0);
  };

  if (keys.when(
          type == velocity,
          "`velocity`: an inlet or a moving wall, u = value. Where two meet, the one whose name sorts last holds."))
    vector({"value", required, "The velocity."});
  if (keys.when(type == robin, "`robin`: Navier slip. u·n = 0, and the shear stress is −friction (u − value).")) {
    friction({"friction", required, "Stress per velocity."});
    vector({"value", "0", "The wall's velocity."});
  }
  if (keys.when(type == outflow, "`outflow`: \"do nothing\", μ ∂u/∂n − p n = −pressure n.")) {
    level();
    backflow("0.5");
  }
  if (keys.when(type == pressure, "`pressure`: p = pressure and ∂u/∂n = 0.")) {
    level();
    backflow("0");
  }
  if (keys.when(type == traction, "`traction`: σ n = value − friction u.")) {
    vector({"value", "0", "Force per area."});
    friction({"friction", "0", "Stress per velocity."});
    backflow("0");
  }
  if (keys.when(
          type == periodic,
          "`periodic`: joined to another boundary by a translation or a rotation, which is found from the faces.")) {
    boundary.partner = keys.text({"partner", required, "The other boundary. It needs no section."}).value_or("");
    boundary.flow_rate = keys.value({"flow_rate", optional,
                                     "Holds this flow in through this face. The column `NAME.pressure_drop` is [what "
                                     "that takes](results.md#the-history)."},
                                    Of::time)
                             .value_or(Expression());
    boundary.holds_flow_rate = keys.has("flow_rate");
  }
  if (keys.when(type == flow_rate, "`flow-rate`: an inlet that carries exactly the given rate.")) {
    read_flow_rate(keys, boundary);
  }
  if (keys.when(type == windkessel,
                "`windkessel`: `outflow` at the pressure distal_pressure + proximal Q + q, where Q is the outward flux "
                "and capacitance dq/dt = Q − q / distal.")) {
    read_circuit(keys, boundary);
    hydrostatic();
    backflow("0.5");
  }
  return boundary;
}

}  // namespace tetflow
