#include "tetflow/runtime/memory.hpp"

#include <sys/mman.h>

#include <cstdlib>
#include <cstring>

#include "tetflow/runtime/petsc.hpp"

namespace tetflow {

void* allocate_aligned(std::size_t bytes) noexcept {
  constexpr std::size_t cache_line = 64;
  constexpr std::size_t huge_page = std::size_t{2} << 20;
  const bool is_large = bytes >= 2 * huge_page;
  void* block = nullptr;
  if (posix_memalign(&block, is_large ? huge_page : cache_line, std::max<std::size_t>(bytes, 1)) != 0) return nullptr;
#if defined(MADV_HUGEPAGE)
  if (is_large) static_cast<void>(madvise(block, bytes, MADV_HUGEPAGE));  // only a hint
#endif
  return block;
}

void align_petsc_memory() {
  const auto allocate = [](std::size_t bytes, PetscBool clear, int, const char*, const char*, void** block) {
    *block = bytes == 0 ? nullptr : allocate_aligned(bytes);
    if (*block != nullptr && clear == PETSC_TRUE) std::memset(*block, 0, bytes);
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
