// A DLL's import table names the file that each function comes from, and Node's executable can have any name.
// So each N-API function is a jump through a pointer, which is looked up in the running program on loading.
#include <windows.h>

// The build writes napi_functions.inc, with a line of NAPI_FUNCTION(name) for each.
#define NAPI_FUNCTION(name)                                          \
  [[gnu::used]] static FARPROC address_##name asm("address_" #name); \
  asm(".text\n.globl " #name "\n" #name ": jmp *address_" #name "(%rip)");
#include "napi_functions.inc"
#undef NAPI_FUNCTION

[[gnu::constructor]] static void findNapi() {
  HMODULE node = GetModuleHandleW(L"libnode.dll");
  if (!node) node = GetModuleHandleW(nullptr);
#define NAPI_FUNCTION(name) address_##name = GetProcAddress(node, #name);
#include "napi_functions.inc"
}

// MinGW's headers have the libraries call a failed assertion through the import table, and this stands in its place.
extern "C" {
void framereel__assert(const char* assertion);
void (*framereel___imp__assert)(const char*) = framereel__assert;
}
