// Reads the plain objects that lib/ makes into the structs of native/media.
#pragma once

#include <napi.h>

#include "image/frame.h"
#include "recording/plan.h"

namespace framereel::binding {

class Running;

Size toSize(Napi::Value value);
Frame toImage(Napi::Value value);
Cue toCue(Napi::Value value);
// Only a job can have its bytes fetched.
Source toSource(Napi::Value value, Running* running = nullptr);
TrackUse toTrackUse(Napi::Value value);
CodecSpec toCodecSpec(Napi::Value value);
PacketStream toPacketStream(Napi::Value value);
OutputSpec toOutputSpec(Napi::Value value);
Plan toPlan(Napi::Value value);

}  // namespace framereel::binding
