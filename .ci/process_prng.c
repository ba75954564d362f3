/* Rust's standard library takes its random numbers from bcryptprimitives.dll, which Wine 8 lacks.
 * This stands in for that library in tests, and is never shipped. */

#include <windows.h>

#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE bytes, SIZE_T count) {
    return RtlGenRandom(bytes, (ULONG)count);
}
