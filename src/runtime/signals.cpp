#include "tetflow/runtime/signals.hpp"

#include <csignal>

#include "tetflow/common/error.hpp"

namespace tetflow {
namespace {

volatile std::sig_atomic_t caught = 0;

void note_signal(int number) { caught = number; }

}  // namespace

void catch_stop_signals() {
  struct sigaction action {};
  action.sa_handler = note_signal;
  action.sa_flags = SA_RESTART;
  for (const int number : {SIGUSR1, SIGTERM, SIGINT}) {
    if (sigaction(number, &action, nullptr) != 0) throw failure("cannot catch {}", signal_name(number));
  }
}

int caught_signal() { return caught; }

std::string signal_name(int number) { return number == SIGUSR1 ? "SIGUSR1" : number == SIGTERM ? "SIGTERM" : "SIGINT"; }

}  // namespace tetflow
