#pragma once

#include <fmt/format.h>

#include <stdexcept>
#include <string>
#include <utility>

namespace tetflow {

enum class ExitCode { finished = 0, failure = 1, bad_input = 2, solver_failed = 3, stopped = 75 };

/// Every failure of tetflow. The message names the place, the cause and the remedy.
class Error : public std::runtime_error {
 public:
  Error(ExitCode code, const std::string& message) : std::runtime_error(message), code_(code) {}
  [[nodiscard]] ExitCode code() const { return code_; }

 private:
  ExitCode code_;
};

template <class... Args>
Error input_error(fmt::format_string<Args...> text, Args&&... args) {
  return {ExitCode::bad_input, fmt::format(text, std::forward<Args>(args)...)};
}

template <class... Args>
Error solver_error(fmt::format_string<Args...> text, Args&&... args) {
  return {ExitCode::solver_failed, fmt::format(text, std::forward<Args>(args)...)};
}

/// A failure that is not the input's fault: of the system, a library or tetflow itself.
template <class... Args>
Error failure(fmt::format_string<Args...> text, Args&&... args) {
  return {ExitCode::failure, fmt::format(text, std::forward<Args>(args)...)};
}

/// The exception that is being handled, as an Error.
inline Error current_error() {
  try {
    throw;
  } catch (const Error& error) {
    return error;
  } catch (const std::bad_alloc&) {
    return failure("out of memory. Use more nodes or a coarser mesh; 'tetflow check' tells what a case needs.");
  } catch (const std::exception& error) {
    return failure("{}", error.what());
  }
}

}  // namespace tetflow
