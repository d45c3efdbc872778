// Package kernel counts the permutations of a data matrix whose statistic
// reaches the observed one. Nearly all of a study's time is spent here.
//
// Permutations are made 64 at a time, one in each byte lane of a row of indices
// (draw.go). The portable kernel evaluates each in float64 (exact.go,
// portable.go). The AVX2 and AVX-512 kernels evaluate one a vector lane in float32 (vector.go), and pass
// to the float64 code the few that land within the rounding bound of the
// observed value (bound.go). All kernels therefore give the same count.
// A statistic may leave out some directions of M (project.go).
//
// The assembly is written by the program in asmgen.
package kernel

//go:generate go run -C asmgen . -out ../kernel_amd64.s
