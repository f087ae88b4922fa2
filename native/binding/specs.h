// What lib/ asks for, as native values.
#pragma once

#include "image/frame.h"
#include "job/remux.h"
#include "recording/plan.h"
#include "values.h"

namespace framereel::binding {

Size toSize(Napi::Value value);
// A copy of a PNG's, JPEG's or WebP's bytes.
Frame toImage(Napi::Value value);
Cue toCue(Napi::Value value);
Source toSource(Napi::Value value);
OutputSpec toOutputSpec(Napi::Value value);
PacketStream toPacketStream(Napi::Value value);
Plan toPlan(Napi::Value value);
RemuxSpec toRemuxSpec(Napi::Value value);
MuxSpec toMuxSpec(Napi::Value value);

}  // namespace framereel::binding
