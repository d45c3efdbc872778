// Package kernel counts the permutations of a data matrix whose statistic
// reaches the observed one. Nearly all of a study's time is spent here.
//
// exact.go defines the statistic in float64, and every kernel gives its count.
// The portable kernel evaluates it for each permutation (portable.go).
//
// Lists of up to 127 values are shuffled 64 at a time, one permutation in each byte
// lane of a row of indices (draw.go). The vector kernels evaluate one a vector lane in
// float32 (vector.go) or int16 (pairs.go), and pass to the float64 code the few that
// land within the rounding bound of the observed value (bound.go).
//
// Longer lists are shuffled eight at a time (long.go). For those, and for a statistic
// that is a Go function, the vectors hold float64s (doubles.go). Where long lists have many
// products, one permutation at a time is screened in float32 instead (gram.go).
//
// A statistic may leave out some directions of M (project.go).
//
// The assembly is written by the program in ../asmgen.
package kernel

//go:generate go run -C ../asmgen .
