// PEBR (Kang and Jung, PLDI 2020): epochs that eject a reader who holds them up, without a signal.
//
// A read phase announces the global epoch. It also puts each object in a *shield*, which is a
// hazard pointer without a barrier, and then checks that it has not been ejected. An object is
// freed two epochs after its retirement, unless it is in a shield.
//
// Safety, for an object X:
//   1. Reader:  begins a read phase in epoch 5, loads X, and is preempted.
//   2. Retirer: unlinks X, seals it with 5, and advances the epoch to 6. The reader keeps it there.
//   3. Retirer: its backlog passes the limit. It ejects the reader, calls membarrier, advances to
//   7,
//               finds X in no shield, and frees it.
//   4. Reader:  shields X, finds that it is ejected, and searches again without having used X.
// Had the reader checked before the membarrier, the retirer would have seen its shield.
//
// Bound: see epoch_bound(). A stalled reader that has been ejected pins an object for each index.
#pragma once

#include <cstddef>

#include "detail/neutralizing_epochs.hpp"

namespace smr {

inline constexpr Traits pebr_traits{.name = "pebr",
                                    .summary = "epochs that eject a slow reader to hazard pointers",
                                    .reclaiming = Reclaiming::synchronous,
                                    .robust = true,
                                    .progress = Progress::blocking,
                                    .snapshot_free = false,
                                    .needs_pair_cas = false,
                                    .bound = "about threads x 4 x patience x retire_freq",
                                    .restarts = true,
                                    .patience = 8};

template <std::size_t Indices, class Platform = NativePlatform>
using Pebr = detail::NeutralizingEpochs<pebr_traits, detail::Notice::poll, Indices, Platform>;

}  // namespace smr
