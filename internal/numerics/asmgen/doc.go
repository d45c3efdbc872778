// Asmgen writes the assembly of packages kernel and dense, for AVX-512, AVX2 and
// NEON, and the Go files that declare it. Run it with "make generate".
//
// A routine is written once, for the machine of machine.go. x86.go and neon.go say
// which instructions each of its operations takes, and avo assigns the registers of both.
//
// Every routine takes one pointer to its package's args struct. Field offsets are
// the symbols of go_asm.h, so the Go definitions stay the only ones.
package main
