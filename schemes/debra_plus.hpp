// DEBRA+ (Brown, PODC 2015): epochs, and a signal that restarts a reader who holds them up.
//
// A read phase announces the global epoch. As it ends, it reserves the few objects that the rest of
// the operation needs. An object is freed two epochs after its retirement, unless it is reserved.
//
// Safety, for an object X:
//   1. Reader:  begins a read phase in epoch 5, loads X, and is preempted.
//   2. Retirer: unlinks X, seals it with 5, and advances the epoch to 6. The reader keeps it there.
//   3. Retirer: its backlog passes the limit. It neutralizes the reader, advances to 7 and frees X.
//   4. Reader:  runs its handler before any other instruction, and searches again from the root.
// Had the phase ended before step 3, the retirer would have found X reserved and kept it.
//
// Bound: see epoch_bound(). A reader that stalls in a read phase pins nothing once it has been
// neutralized, and one that stalls later pins an object for each index.
#pragma once

#include <cstddef>

#include "detail/neutralizing_epochs.hpp"

namespace smr {

inline constexpr Traits debra_plus_traits{.name = "debra-plus",
                                          .summary = "epochs that restart a slow reader by signal",
                                          .reclaiming = Reclaiming::synchronous,
                                          .robust = true,
                                          .progress = Progress::blocking,
                                          .snapshot_free = false,
                                          .needs_pair_cas = false,
                                          .bound = "about threads x 4 x patience x retire_freq",
                                          .restarts = true,
                                          .signals = true,
                                          .patience = 8};

template <std::size_t Indices, class Platform = NativePlatform>
using DebraPlus =
    detail::NeutralizingEpochs<debra_plus_traits, detail::Notice::signal, Indices, Platform>;

}  // namespace smr
