#include "tetflow/runtime/memory.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <atomic>
#include <cstdlib>
#include <cstring>
#include <numeric>
#if defined(__GLIBC__)
#include <malloc.h>
#endif

#include "tetflow/runtime/petsc.hpp"

namespace tetflow {
namespace {

constexpr std::size_t huge_page = std::size_t{2} << 20;

void ask_for_huge_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#if defined(MADV_HUGEPAGE)
  static_cast<void>(madvise(start, bytes, MADV_HUGEPAGE));  // only a hint
#endif
}

/// Smaller blocks come from the heap. It is made to grow in large steps, and each step gets huge pages too.
void follow_heap() {
#if defined(__GLIBC__)
  static std::atomic<char*> known_end = [] {
    static_cast<void>(mallopt(M_TOP_PAD, 8 * huge_page));
    static_cast<void>(mallopt(M_MMAP_THRESHOLD, 16 * huge_page));
    return static_cast<char*>(sbrk(0));
  }();
  char* const end = static_cast<char*>(sbrk(0));
  char* start = known_end.exchange(end, std::memory_order_relaxed);
  if (start >= end) return;
  start -= reinterpret_cast<std::uintptr_t>(start) % static_cast<std::uintptr_t>(getpagesize());
  ask_for_huge_pages(start, end - start);
#endif
}

/// Whole pages go back to the system, which gives zeros at their first use. FGMRES allocates its vectors twenty at a
/// time, and most solves use a few.
void clear_lazily(void* block, std::size_t bytes) {
#if defined(__linux__)
  const auto page = static_cast<std::size_t>(getpagesize());
  const std::size_t head = -reinterpret_cast<std::uintptr_t>(block) % page;
  char* const start = static_cast<char*>(block);
  if (bytes >= huge_page && madvise(start + head, (bytes - head) / page * page, MADV_DONTNEED) == 0) {
    const std::size_t tail = (bytes - head) % page;
    std::memset(start, 0, head);
    std::memset(start + bytes - tail, 0, tail);
    return;
  }
#endif
  std::memset(block, 0, bytes);
}

}  // namespace

void* allocate_aligned(std::size_t bytes) noexcept {
  constexpr std::size_t cache_line = 64;
  const bool is_large = bytes >= 2 * huge_page;
  void* block = nullptr;
  if (posix_memalign(&block, is_large ? huge_page : cache_line, std::max<std::size_t>(bytes, 1)) != 0) return nullptr;
  is_large ? ask_for_huge_pages(block, bytes) : follow_heap();
  return block;
}

void release_free_memory() {
#if defined(__GLIBC__)
  static_cast<void>(malloc_trim(0));
#endif
}

void align_petsc_memory(const std::vector<std::string>& options) {
  // PETSc's checking allocator, which a debug build always installs, refuses to follow another.
  const char* given = std::getenv("PETSC_OPTIONS");
  const std::string all = std::accumulate(options.begin(), options.end(), std::string(given != nullptr ? given : ""));
  const auto has = [&](const char* name) { return all.find(name) != std::string::npos; };
  if (PetscDefined(USE_DEBUG) || has("-malloc") || has("-log_view_memory")) return;

  const auto allocate = [](std::size_t bytes, PetscBool clear, int, const char*, const char*, void** block) {
    *block = bytes == 0 ? nullptr : allocate_aligned(bytes);
    if (*block != nullptr && clear == PETSC_TRUE) clear_lazily(*block, bytes);
    return *block != nullptr || bytes == 0 ? petsc::success : PetscErrorCode{PETSC_ERR_MEM};
  };
  const auto release = [](void* block, int, const char*, const char*) {
    std::free(block);
    return petsc::success;
  };
  const auto resize = [](std::size_t bytes, int, const char*, const char*, void** block) {
    void* moved = std::realloc(*block, std::max<std::size_t>(bytes, 1));
    if (moved != nullptr) *block = moved;
    return moved != nullptr ? petsc::success : PetscErrorCode{PETSC_ERR_MEM};
  };
  petsc::check(PetscMallocSet(allocate, release, resize));
}

}  // namespace tetflow
