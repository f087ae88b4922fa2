// Reads what lib/ says a job is to do.
#pragma once

#include "job/pictures.h"
#include "job/remux.h"
#include "running.h"

namespace framereel::binding {

InputSpec toInputSpec(Napi::Value value, Running& running);
JobSpec toJobSpec(Napi::Value value, Running& running);
RemuxSpec toRemuxSpec(Napi::Object from);
PicturesSpec toPicturesSpec(Napi::Object from, Running& running);

}  // namespace framereel::binding
