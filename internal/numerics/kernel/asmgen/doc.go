// Asmgen writes the AVX-512 and AVX2 assembly of package kernel, and the Go file
// that declares it. Run it with "go generate ./internal/numerics/kernel".
//
// Every routine takes one pointer to the kernel's args struct. Field offsets are
// the symbols of go_asm.h, so the Go definitions stay the only ones.
package main
