#pragma once

#include "core/error.h"

namespace framereel {

// A bundled library's assertion has failed, or it would have called exit. scripts/prebuild/libraries.js sends those
// calls here, and the work ends in place of the process. What the library was in the middle of is leaked.
struct LibraryFault : Error {
  using Error::Error;
};

// For a thread on which every call of a library is inside a try block. On any other, a fault still ends the process.
void catchLibraryFaults();

}  // namespace framereel
