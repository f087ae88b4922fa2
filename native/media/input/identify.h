#pragma once

#include "core/cancel.h"
#include "input/input.h"

namespace framereel {

// Looks at a file that holds only the start of a source, so that the rest need not be stored in vain. Throws when
// that is no media, and returns the most bytes that a source of its format may have.
int64_t identify(const Source& start);

}  // namespace framereel
