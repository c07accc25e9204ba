#include "transport_keys.hpp"

#include "tetflow/common/text.hpp"

namespace tetflow {
namespace {

using Of = Expression::Of;
constexpr const char* required = Key::required;
constexpr const char* optional = Key::optional;

void require_heat(Keys& keys, const FlowSettings& flow, const char* key) {
  if (keys.has(key) && !flow.has_heat()) keys.complain(key, "the case has no [heat] section. Add one, or remove this.");
}

TransportSettings read_heat(Keys& keys, FlowSettings& flow) {
  TransportSettings heat{temperature_name, keys.place()};
  heat.conductivity =
      keys.number({"conductivity", required, "The fluid's thermal conductivity."}, positive).value_or(1);
  heat.capacity =
      flow.fluid.density *
      keys.number({"capacity", required, "The fluid's specific heat capacity, per mass."}, positive).value_or(1);
  heat.source = keys.value({"source", "0", "Heat per volume and time, in the fluid."}, Of::space_time_and_fields)
                    .value_or(Expression());
  flow.buoyancy.expansion = keys.number({"expansion", "0",
                                         "The thermal expansion coefficient. The body force is gravity × (1 − "
                                         "expansion (T − reference_temperature)), by Boussinesq."},
                                        any_number)
                                .value_or(0);
  const std::optional<double> reference = keys.number(
      {"reference_temperature", optional, "At which the fluid has its `density`. `expansion` needs it."}, any_number);
  flow.buoyancy.reference_temperature = reference.value_or(0);
  if (flow.buoyancy.expansion == 0) return heat;
  if (!keys.has("reference_temperature"))
    keys.require({"reference_temperature", required, "buoyancy is measured from it."});
  const VectorExpression& gravity = flow.fluid.gravity;
  if (gravity.components.empty())
    keys.complain("expansion", "it has no effect without fluid.gravity. Give that, or remove this.");
  return heat;
}

TransportSettings read_scalar(Keys& keys, const Named& named) {
  TransportSettings scalar{named.name, named.place};
  scalar.conductivity = keys.number({"diffusivity", required, "Area per time."}, not_negative).value_or(0);
  scalar.source = keys.value({"source", "0", "Per time. It may use every scalar's name, and `temperature`."},
                             Of::space_time_and_fields)
                      .value_or(Expression());
  scalar.initial = keys.value({"initial", "0", "At the start, or the first guess."}, Of::space_and_time);
  return scalar;
}

TransportCondition read_thermal_condition(Keys& keys, TransportCondition condition, const FlowSettings& flow) {
  condition.value = keys.value({"temperature", optional, "A Dirichlet condition."}, Of::space_and_time);
  condition.flux = keys.value({"heat_flux", optional, "Heat per area and time, into the domain."}, Of::space_and_time);
  condition.transfer =
      keys.value({"heat_transfer", optional, "The coefficient h of a loss h (T − ambient_temperature)."},
                 Of::space_and_time, not_negative);
  condition.ambient =
      keys.value({"ambient_temperature", optional, "For `heat_transfer`."}, Of::space_and_time).value_or(Expression());
  const char* first = nullptr;
  for (const char* key : {"temperature", "heat_flux", "heat_transfer"}) {
    require_heat(keys, flow, key);
    if (!keys.has(key)) continue;
    if (first != nullptr)
      keys.complain(key,
                    fmt::format("'{}' is given too, and a boundary takes one thermal condition. Keep one.", first));
    first = key;
  }
  if (keys.has("heat_transfer") && !keys.has("ambient_temperature"))
    keys.require({"ambient_temperature", required, "heat_transfer needs it."});
  if (keys.has("ambient_temperature") && !keys.has("heat_transfer"))
    keys.complain("ambient_temperature", "it belongs to heat_transfer. Add that key, or remove this one.");
  return condition;
}

void require_scalars(Keys& keys, const char* key, const std::map<std::string, Expression>& given,
                     const FlowSettings& flow) {
  std::vector<std::string> names;
  for (const TransportSettings& field : flow.transported) {
    if (!field.is_heat()) names.push_back(field.name);
  }
  for (const auto& entry : given) {
    if (std::ranges::count(names, entry.first) > 0) continue;
    keys.complain(key, fmt::format("there is no scalar '{0}'. Add [scalar.{0}]{1}.", entry.first,
                                   names.empty() ? "" : ", or choose from " + quoted_list(names)));
  }
}

}  // namespace

void read_transported(Keys& keys, FlowSettings& flow) {
  keys.section({"heat", optional, "Adds the field `temperature`. See [heat and scalars](heat.md)."},
               [&](Keys& section) { flow.transported.push_back(read_heat(section, flow)); });
  keys.named_sections(
      {"scalar", optional, "Adds a field that the flow carries, such as a concentration or an age."},
      [&](Keys& section, const Named& named) { flow.transported.push_back(read_scalar(section, named)); });
}

void read_initial_temperature(Keys& keys, FlowSettings& flow) {
  const std::optional<Expression> given = keys.value(
      {"temperature", optional, "Likewise. Else it is the middle of the temperatures that the boundaries give."},
      Of::space_and_time);
  require_heat(keys, flow, "temperature");
  if (flow.has_heat()) flow.transported[0].initial = given;
}

void read_transport_conditions(Keys& keys, const BoundarySettings& boundary, FlowSettings& flow) {
  if (!keys.when(
          boundary.type != BoundaryType::periodic,
          "Any type but `periodic`: with none of these keys, nothing is conducted and nothing diffuses through it.")) {
    for (TransportSettings& field : flow.transported) field.conditions.push_back({boundary.name, boundary.place});
    return;
  }
  const TransportCondition none{
      .boundary = boundary.name, .place = boundary.place, .wall_function = boundary.wall_function};
  const TransportCondition thermal = read_thermal_condition(keys, none, flow);
  const auto values = keys.values({"scalars", optional, "Their values, as in `{ dye = 1 }`."});
  const auto fluxes = keys.values({"scalar_fluxes", optional, "What diffuses into the domain, per area and time."});
  require_scalars(keys, "scalars", values, flow);
  require_scalars(keys, "scalar_fluxes", fluxes, flow);
  for (TransportSettings& field : flow.transported) {
    TransportCondition& condition = field.conditions.emplace_back(field.is_heat() ? thermal : none);
    if (field.is_heat()) continue;
    if (values.contains(field.name)) condition.value = values.at(field.name);
    if (fluxes.contains(field.name)) condition.flux = fluxes.at(field.name);
    if (condition.value && condition.flux)
      keys.complain("scalar_fluxes", fmt::format("'{}' has a value here too. Keep one.", field.name));
  }
}

RegionSettings read_region(Keys& keys, const Named& named, const FlowSettings& flow) {
  RegionSettings region{named.name, named.place};
  region.heat_source = keys.value({"heat_source", optional, "Heat per volume and time."}, Of::space_and_time);
  keys.section(
      {"solid", optional,
       "It conducts heat, and nothing flows in it. Its interface with the fluid is a wall that needs no section."},
      [&](Keys& solid) {
        region.solid = {
            solid.number({"conductivity", required, "Its thermal conductivity."}, positive).value_or(1),
            solid.number({"capacity", required, "Its specific heat capacity, per mass."}, positive).value_or(1),
            solid.number({"density", required, "Its mass per volume."}, positive).value_or(1)};
      });
  keys.section({"porous", optional,
                "The force −(μ / permeability + ½ ρ inertial_resistance |u|) u on the superficial velocity u, by Darcy "
                "and Forchheimer."},
               [&](Keys& porous) {
                 region.porous = {porous.per_axis({"permeability", required, "An area."}, positive),
                                  porous.per_axis({"inertial_resistance", "0", "Per length."}, not_negative)};
               });
  keys.section(
      {"rotation", optional,
       "A turning frame (MRF, frozen rotor). Its `wall`s turn with it, and results are absolute velocities."},
      [&](Keys& frame) {
        const double rate =
            frame.number({"rate", required, "Radians per time, anticlockwise about the axis."}, any_number).value_or(0);
        const Point axis = frame.point_in_space({"axis", "[0, 0, 1]", "Its direction."});
        if (axis == Point{} && frame.has("axis"))
          frame.complain("axis", "it has no direction. Give a vector that is not zero.");
        region.rotation = {rate * unit(axis), frame.point_in_space({"origin", "0", "A point of the axis."})};
      });
  require_heat(keys, flow, "heat_source");
  if (keys.has("solid") && !flow.has_heat())
    keys.complain("solid", "the case has no [heat] section. Add one, or leave the solid out with mesh.regions.");
  for (const char* key : {"porous", "rotation"}) {
    if (keys.has("solid") && keys.has(key))
      keys.complain(
          key,
          "it is for fluid, and this region is solid. Give it to the fluid around; a solid's surface turns with that.");
  }
  return region;
}

}  // namespace tetflow
