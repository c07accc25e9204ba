// A controller in the loop: it sets a pump's pressure between the steps, so that the flow rate reaches a target.
//   hold_flow_rate pump.toml RATE
#include <cstdlib>
#include <iostream>
#include <tetflow/tetflow.hpp>

int main(int argc, char** argv) {
  char* rest = nullptr;
  const double target = argc == 3 ? std::strtod(argv[2], &rest) : 0;
  if (argc != 3 || *rest != '\0') {
    std::cerr << "Usage: hold_flow_rate CASE.toml RATE\n";
    return 2;
  }
  // Of the order of the channel's resistance, and of that over its time constant.
  constexpr double proportional_gain = 2e5;
  constexpr double integral_gain = 5e5;

  tetflow::Runner runner;
  try {
    tetflow::Stepper flow = runner.open(argv[1]);
    double integral = 0;
    while (!flow.is_finished()) {
      const tetflow::Step step = flow.advance();
      const double error = target - step["xmax.flux"];
      integral += error * step["dt"];
      flow.set_constant("pump", proportional_gain * error + integral_gain * integral);
      if (runner.rank() == 0)
        std::cout << step["time"] << ' ' << step["xmin.pressure"] << ' ' << step["xmax.flux"] << '\n';
    }
    return 0;
  } catch (const tetflow::Error& error) {
    if (runner.rank() == 0) std::cerr << error.what() << '\n';
    return static_cast<int>(error.code());
  }
}
