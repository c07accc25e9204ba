// Steps a case through the public library, and prints what it finds as JSON:  stepping_user CASE.toml CHECKPOINT
#include <iomanip>
#include <iostream>
#include <sstream>
#include <tetflow/tetflow.hpp>

namespace {

template <class F>
int status_of(const F& work) {
  try {
    work();
    return 0;
  } catch (const tetflow::Error& error) {
    return static_cast<int>(error.code());
  }
}

std::string list(const std::vector<double>& values) {
  std::ostringstream text;
  text << std::setprecision(17);
  for (const double value : values) text << (text.tellp() > 0 ? ", " : "") << value;
  return "[" + text.str() + "]";
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  tetflow::Runner runner;
  std::ostringstream found;
  const int status = status_of([&] {
    tetflow::Stepper flow = runner.open(argv[1]);
    std::vector<double> forces;
    while (!flow.is_finished()) {
      const tetflow::Step step = flow.advance();
      forces.push_back(step["floor.force_x"]);
      if (step["step"] == 3) flow.set_constant("U", 2);
      if (step["step"] == 4) flow.write_checkpoint(argv[2]);
    }
    found << R"({"forces": )" << list(forces) << R"(, "points": )" << list(flow.points().values) << R"(, "pressure": )"
          << list(flow.field("pressure").values) << R"(, "refusals": [)" << status_of([&] { flow.advance(); }) << ", "
          << status_of([&] { flow.set_constant("absent", 1); }) << ", "
          << status_of([&] { static_cast<void>(flow.field("absent")); }) << "]}\n";
  });
  if (runner.rank() == 0) std::cout << found.str();
  return status;
}
