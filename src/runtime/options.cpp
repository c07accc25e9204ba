#include "tetflow/runtime/options.hpp"

#include <algorithm>
#include <cstdlib>
#include <memory>
#include <set>

#include "tetflow/common/text.hpp"
#include "tetflow/runtime/mpi.hpp"
#include "tetflow/runtime/petsc.hpp"

namespace tetflow::options {
namespace {

using petsc::check;
using Database = petsc::Handle<PetscOptions, PetscOptionsDestroy>;

std::set<std::string>& defaults() {
  static std::set<std::string> names;
  return names;
}

struct Option {
  std::string name, value;
};

std::vector<Option> unread(PetscOptions database) {
  PetscInt number = 0;
  char** names = nullptr;
  char** values = nullptr;
  check(PetscOptionsLeftGet(database, &number, &names, &values));
  std::vector<Option> found;
  for (PetscInt i = 0; i < number; ++i) found.push_back({"-" + lower_case(names[i]), values[i] ? values[i] : ""});
  check(PetscOptionsLeftRestore(database, &number, &names, &values));
  return found;
}

/// PETSc's own queries would mark an option as used, so the names are taken from its listing.
std::vector<std::string> all_names() {
  char* listing = nullptr;
  check(PetscOptionsGetAll(nullptr, &listing));
  const std::string text = lower_case(listing);
  check(PetscFree(listing));
  std::vector<std::string> names;
  for (const std::string_view word : split(text, ' ')) {
    if (word.size() > 1 && word[0] == '-' && word[1] >= 'a' && word[1] <= 'z') names.emplace_back(word);
  }
  return names;
}

bool has(const std::vector<std::string>& names, std::string_view name) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

bool read_at_exit(std::string_view name) {
  return name.starts_with("-log_view") || name == "-options_left" || name == "-options_view" ||
         name == "-memory_view" || name.starts_with("-malloc_") || name == "-objects_dump";
}

/// Returns the names that were new.
std::vector<std::string> insert_missing(const std::string& text) {
  Database parsed;
  check(PetscOptionsCreate(parsed.out()));
  check(PetscOptionsInsertString(parsed, replace_all(replace_all(text, "\n", " "), "\t", " ").c_str()));
  const std::vector<std::string> present = all_names();
  std::vector<std::string> added;
  for (const auto& [name, value] : unread(parsed)) {
    if (has(present, name)) continue;
    check(PetscOptionsSetValue(nullptr, name.c_str(), value.empty() ? nullptr : value.c_str()));
    added.push_back(name);
  }
  return added;
}

/// Those of the options below that have had their effect.
std::set<std::string>& started() {
  static std::set<std::string> names;
  return names;
}

/// PETSc acts on these only if it finds them at start-up, which a case or a file of options comes too late for.
void start_log_if_asked() {
  const std::vector<std::string> names = all_names();
  const auto is_new = [&](const char* name) { return has(names, name) && started().insert(name).second; };
  if (is_new("-memory_view")) check(PetscMemorySetGetMaximumUsage());
  if (is_new("-info")) check(PetscInfoSetFromOptions(nullptr));
  if (!is_new("-log_view")) return;
  const std::string target = value("-log_view");
  const bool is_nested = target.ends_with(":ascii_xml") || target.ends_with(":ascii_flamegraph");
  check(is_nested ? PetscLogNestedBegin() : PetscLogDefaultBegin());
}

}  // namespace

void note_start() {
  for (std::string& name : all_names()) started().insert(std::move(name));
}

void add_above(std::vector<std::string> words) {
  std::vector<char*> arguments;
  arguments.reserve(words.size());
  for (std::string& word : words) arguments.push_back(word.data());
  check(PetscOptionsInsertArgs(nullptr, count(arguments), arguments.data()));
  start_log_if_asked();
}

void add_beneath(const std::string& text) {
  insert_missing(text);
  start_log_if_asked();
}

void add_defaults(const std::string& text) {
  for (std::string& name : insert_missing(text)) defaults().insert(std::move(name));
}

bool given(std::string_view name) { return has(all_names(), name) && !defaults().contains(std::string(name)); }

bool any_given_with_prefix(std::string_view prefix) {
  const std::vector<std::string> names = all_names();
  return std::any_of(names.begin(), names.end(),
                     [&](const std::string& name) { return name.starts_with(prefix) && !defaults().contains(name); });
}

bool any_tuning_with_prefix(std::string_view prefix) {
  return std::ranges::any_of(all_names(), [&](const std::string& name) {
    const auto holds = [&](const char* word) { return name.find(word) != std::string::npos; };
    return name.starts_with(prefix) && !defaults().contains(name) && !holds("_monitor") && !holds("_view") &&
           !holds("_reason");
  });
}

std::string value(const char* name) {
  const char* text = nullptr;
  check(PetscOptionsFindPair(nullptr, nullptr, name, &text, nullptr));
  return text != nullptr ? text : "";
}

std::vector<std::string> unused() {
  std::vector<std::string> names;
  for (const auto& [name, value] : unread(nullptr)) {
    const bool read_after_solve = name.starts_with("-snes_view") || name.starts_with("-snes_converged_reason");
    if (!read_at_exit(name) && !read_after_solve && !defaults().contains(name)) names.push_back(name);
  }
  return names;
}

Scope::Scope() : names_(all_names()) {}

Scope::~Scope() {
  static_cast<void>(petsc::guarded([&] {
    const bool reports_the_unused = given("-options_left") || given("-options_view");
    for (const std::string& name : all_names()) {
      if (has(names_, name) || read_at_exit(name) || (reports_the_unused && !defaults().contains(name))) continue;
      check(PetscOptionsClearValue(nullptr, name.c_str()));
      defaults().erase(name);
    }
  }));
}

}  // namespace tetflow::options
