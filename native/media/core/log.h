#pragma once

#include <string>

namespace framereel {

// Keeps libav off the console. With `debug`, its lines go to standard error as well.
void captureLibavLog(bool debug);

// The warnings and errors that libav logged on this thread since the last call, as one line.
std::string takeLibavLog();
// Whether that has this text in it. It stays there.
bool libavLogged(const char* text);

}  // namespace framereel
