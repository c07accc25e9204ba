#pragma once

#include <optional>

#include "tetflow/common/expression.hpp"

namespace tetflow {

enum class TurbulenceModel { spalart_allmaras, sst, wale, implicit };

inline std::vector<std::string> names_of(TurbulenceModel /*kind*/) {
  return {"spalart-allmaras", "sst", "wale", "implicit"};
}

constexpr bool is_reynolds_averaged(TurbulenceModel model) {
  return model == TurbulenceModel::spalart_allmaras || model == TurbulenceModel::sst;
}

/// Of the fluid that flows in.
struct InflowTurbulence {
  std::optional<Expression> viscosity_ratio;  // ν_t / ν
  std::optional<Expression> intensity;        // √(2k/3) / |u|
};

struct TurbulenceSettings {
  TurbulenceModel model{};
  std::string place;  // in the case file, for messages
  InflowTurbulence inflow;
  double wale_constant = 0;
};

}  // namespace tetflow
