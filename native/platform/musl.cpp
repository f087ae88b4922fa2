// The C libraries' calls of pthread_create are renamed to this one, because musl's default stack is too small for them.
#include <pthread.h>

#include "core/thread.h"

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
