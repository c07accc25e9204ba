#include "turbulence_keys.hpp"

namespace tetflow {
namespace {

using Of = Expression::Of;
constexpr const char* optional = Key::optional;

void require_averaged_model(Keys& keys, const FlowSettings& flow) {
  for (const char* key : {"viscosity_ratio", "intensity"}) {
    if (keys.has(key) && !flow.is_reynolds_averaged())
      keys.complain(key, R"(it is for turbulence.model = "spalart-allmaras" or "sst". Choose one, or remove this.)");
  }
}

InflowTurbulence read_inflow(Keys& keys, const char* of_ratio, const char* of_intensity) {
  InflowTurbulence inflow{keys.value({"viscosity_ratio", optional, of_ratio}, Of::space_and_time, positive),
                          keys.value({"intensity", optional, of_intensity}, Of::space_and_time, positive)};
  if (inflow.intensity && inflow.intensity->is_constant() && inflow.intensity->at_time(0) >= 1)
    keys.complain("intensity", "it is a share, not a percentage. For 5 %, give 0.05.");
  return inflow;
}

}  // namespace

void read_turbulence(Keys& keys, FlowSettings& flow) {
  keys.section({"turbulence", optional, "See [turbulent flow](turbulence.md)."}, [&](Keys& section) {
    TurbulenceSettings& turbulence = flow.turbulence.emplace();
    turbulence.place = section.place();
    turbulence.model = section
                           .choice<TurbulenceModel>({"model", Key::required,
                                                     "The first two are Reynolds-averaged (RANS), and the others "
                                                     "large-eddy simulations (LES). `implicit` adds no "
                                                     "term, and says that the stabilisation is meant as the model."})
                           .value_or(TurbulenceModel{});
    turbulence.inflow = read_inflow(
        section, "ν_t / ν of what flows in. Else it is 10, or that of developed flow at a `developed` inlet.",
        "√(2k/3) / \\|u\\| of what flows in, for `sst`. Else it is 0.01, or 0.04 at a `developed` inlet.");
    require_averaged_model(section, flow);
    const double prandtl = section.number({"prandtl", "0.85", "The turbulent Prandtl number."}, positive).value_or(1);
    const double schmidt =
        section.number({"schmidt", "0.7", "The turbulent Schmidt number, of every scalar."}, positive).value_or(1);
    for (TransportSettings& field : flow.transported) field.turbulent_prandtl = field.is_heat() ? prandtl : schmidt;
    turbulence.wale_constant = section.number({"wale_constant", "0.325", "C_w of `wale`."}, positive).value_or(0);
    if (section.has("wale_constant") && turbulence.model != TurbulenceModel::wale)
      section.complain("wale_constant", R"(it is for turbulence.model = "wale". Remove it.)");
  });
}

void read_turbulent_boundary(Keys& keys, BoundarySettings& boundary, const FlowSettings& flow) {
  using enum BoundaryType;
  if (keys.when(boundary.type == wall || boundary.type == velocity,
                "A `wall`, or a `velocity` that moves along itself, with `[turbulence]`.")) {
    boundary.wall_function =
        keys.flag({"wall_function", "false",
                   "The stress, and the flux of heat and scalars, come from the law of the wall, at any y⁺."});
    if (boundary.wall_function && !flow.turbulence)
      keys.complain("wall_function", "the case has no [turbulence] section. Add one, or remove this.");
  }
  if (keys.when(is_open(boundary.type) || boundary.type == velocity || boundary.type == flow_rate,
                "Any type that fluid may enter through, with `[turbulence]`.")) {
    boundary.turbulence =
        read_inflow(keys, "In place of `turbulence.viscosity_ratio`.", "In place of `turbulence.intensity`.");
    require_averaged_model(keys, flow);
  }
}

}  // namespace tetflow
