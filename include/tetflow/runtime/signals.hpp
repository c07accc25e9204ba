#pragma once

#include <string>

namespace tetflow {

/// Makes SIGUSR1, SIGTERM and SIGINT ask for a stop instead of ending the program.
void catch_stop_signals();

/// The signal that this rank has caught, or 0.
int caught_signal();

std::string signal_name(int number);

}  // namespace tetflow
