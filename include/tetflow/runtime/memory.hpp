#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace tetflow {

/// Like `aligned_alloc`, to a cache line, and asks for huge pages if the block is large. That saves most of the
/// page faults of set-up, and the sparse kernels' misses in the address cache. Release it with `free`.
void* allocate_aligned(std::size_t bytes) noexcept;

/// Makes PETSc allocate in that way. Call it before PETSc starts, with the options that it will start with.
void align_petsc_memory(const std::vector<std::string>& options = {});

/// Gives the gaps in the heap back to the system.
void release_free_memory();

}  // namespace tetflow
