// What Debian's libstdc++ needs of glibc, so that Bun can start on musl. The addon uses none of it: the release checks
// that musl itself defines each of the addon's symbols.
unsigned long getauxval(unsigned long);

char __libc_single_threaded, __cpu_model[16];
void __cpu_indicator_init(void) {}
unsigned long __getauxval(unsigned long type) { return getauxval(type); }
int __cxa_thread_atexit_impl(void) { return 0; }
int _dl_find_object(void) { return -1; }
void __strftime_l(void) { __builtin_trap(); }
void arc4random(void) { __builtin_trap(); }
