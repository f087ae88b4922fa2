#pragma once

#include <cstdio>
#include <cstdlib>

// An assert that stays in every kind of build.
#define REQUIRE(condition) \
  ((condition) ? void() : (fprintf(stderr, "%s:%d: failed: %s\n", __FILE__, __LINE__, #condition), abort()))
