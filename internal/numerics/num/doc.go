// Package num holds the small numerical routines that run once a replicate.
//
// They exist beside gonum and package math for two reasons: they allocate
// nothing, and they give the same bits on every CPU. The second is why a
// product is wrapped in float64() before it is added: the conversion forbids a
// fused multiply-add, which some CPUs have and others lack.
//
// Matrices are row-major slices with their dimensions passed beside them.
package num
