#pragma once

#include <string>
#include <string_view>
#include <vector>

/// PETSc's database of options. Names include the leading dash.
namespace tetflow::options {

/// Call it when PETSc has started, and has acted on the options that it had then.
void note_start();

/// Adds the words of a command line, above the options that are already there.
void add_above(std::vector<std::string> words);

/// Adds the options in `text` beneath those that are already there.
void add_beneath(const std::string& text);

/// Adds defaults of tetflow's own: they yield to the user's options, and are never reported as unused.
void add_defaults(const std::string& text);

/// Whether the user gave this option. Asking does not mark it as used.
bool given(std::string_view name);
bool any_given_with_prefix(std::string_view prefix);

/// The same, but for options that only print, such as monitors and views.
bool any_tuning_with_prefix(std::string_view prefix);

/// The value of an option, the user's or a default, or else "".
std::string value(const char* name);

/// The user's options that nothing has read so far.
std::vector<std::string> unused();

/// Puts the database back as it was when this object was made.
class Scope {
 public:
  Scope();
  Scope(const Scope&) = delete;
  Scope& operator=(const Scope&) = delete;
  ~Scope();

 private:
  std::vector<std::string> names_;
};

}  // namespace tetflow::options
