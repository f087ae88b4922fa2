// What the C libraries, which are compiled for glibc, need on musl.
#include <pthread.h>

#include <algorithm>
#include <climits>
#include <csetjmp>
#include <cstdarg>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "core/thread.h"

// Their calls of pthread_create are renamed to this one, because musl's default stack is too small for them.
extern "C" int framereel_pthread_create(pthread_t* thread, const pthread_attr_t* given, void* (*entry)(void*),
                                        void* argument) {
  pthread_attr_t attributes;
  if (given) {
    attributes = *given;  // musl's is plain data.
  } else if (const int error = pthread_attr_init(&attributes)) {
    return error;
  }
  const int error = pthread_attr_setstacksize(&attributes, framereel::kThreadStackBytes);
  return error ? error : pthread_create(thread, &attributes, entry, argument);
}

namespace {

void requireRoom(size_t needed, size_t room) {
  if (needed > room) abort();
}

// An unknown size comes as SIZE_MAX, and musl 1.2.3 writes nothing when it is given more than INT_MAX.
int formatInto(char* to, size_t size, const char* format, va_list values) {
  return vsnprintf(to, std::min<size_t>(size, INT_MAX), format, values);
}

}  // namespace

// The checked calls that _FORTIFY_SOURCE makes of the usual ones. `room` is the size of the target, where that is
// known.
extern "C" {

void* __memcpy_chk(void* to, const void* from, size_t length, size_t room) {
  requireRoom(length, room);
  return memcpy(to, from, length);
}

void* __memmove_chk(void* to, const void* from, size_t length, size_t room) {
  requireRoom(length, room);
  return memmove(to, from, length);
}

void* __memset_chk(void* to, int byte, size_t length, size_t room) {
  requireRoom(length, room);
  return memset(to, byte, length);
}

char* __strcpy_chk(char* to, const char* from, size_t room) {
  return static_cast<char*>(__memcpy_chk(to, from, strlen(from) + 1, room));
}

char* __strcat_chk(char* to, const char* from, size_t room) {
  const size_t used = strnlen(to, room);
  __strcpy_chk(to + used, from, room - used);
  return to;
}

int __vsnprintf_chk(char* to, size_t length, int, size_t room, const char* format, va_list values) {
  requireRoom(length, room);
  return formatInto(to, length, format, values);
}

int __snprintf_chk(char* to, size_t length, int level, size_t room, const char* format, ...) {
  va_list values;
  va_start(values, format);
  const int written = __vsnprintf_chk(to, length, level, room, format, values);
  va_end(values);
  return written;
}

int __sprintf_chk(char* to, int, size_t room, const char* format, ...) {
  va_list values;
  va_start(values, format);
  const int written = formatInto(to, room, format, values);
  va_end(values);
  if (written >= 0) requireRoom(static_cast<size_t>(written) + 1, room);
  return written;
}

int __vfprintf_chk(FILE* file, int, const char* format, va_list values) { return vfprintf(file, format, values); }

int __fprintf_chk(FILE* file, int, const char* format, ...) {
  va_list values;
  va_start(values, format);
  const int written = vfprintf(file, format, values);
  va_end(values);
  return written;
}

[[noreturn]] void __longjmp_chk(jmp_buf place, int value) { longjmp(place, value); }
}
